package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.UnaryOperator;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.ShuffleWriter;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.xbean.asm9.ClassReader;
import org.apache.xbean.asm9.ClassVisitor;
import org.apache.xbean.asm9.ClassWriter;
import org.apache.xbean.asm9.MethodVisitor;
import org.apache.xbean.asm9.Opcodes;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A Spark that this jar cannot run on is found out at start-up. */
@Tag("every-version")
@Tag("overview")
class CompatibilityTest {
  private static final ClassLoader LOADER = CompatibilityTest.class.getClassLoader();
  private static final BuildInfo FOR_4_1 = new BuildInfo("1.2.3", "4.1.4", "2.13");

  @Test
  void theJarRecordsWhatItWasBuiltAgainst() {
    BuildInfo build = BuildInfo.current().orElseThrow();
    assertThat(build.spark()).isEqualTo(StartUpChecks.sparkVersion());
    assertThat(BuildInfo.SCALA_BY_SPARK)
        .containsEntry(BuildInfo.minorVersion(build.spark()), build.scala());
  }

  @Test
  void anyPatchReleaseOfTheSameMinorVersionsIsAccepted() {
    assertThatNoException()
        .isThrownBy(() -> FOR_4_1.requireCompatible("4.1.0-vendor-2", "2.13.20"));
  }

  @ParameterizedTest
  @CsvSource({
    "4.2.0, 2.13.18, use spark-shivers-4.2_2.13-1.2.3.jar",
    "3.5.10, 2.12.18, use spark-shivers-3.5_2.12-1.2.3.jar",
    "3.5.10, 2.13.8, has no jar for that",
    "4.1.4, 3.3.0, has no jar for that",
    "4.10.0, 2.13.18, has no jar for that"
  })
  void anotherMinorVersionIsRefused(String spark, String scala, String fix) {
    assertThatThrownBy(() -> FOR_4_1.requireCompatible(spark, scala))
        .hasMessageContainingAll("is for Spark 4.1 with Scala 2.13", "this is Spark " + spark, fix);
  }

  @Test
  void aChangedSignatureIsNamedWithTheFix() {
    assertThatThrownBy(
            () ->
                StartUpChecks.checkInternals(
                    edited(SortShuffleManager.class, withExtraParameter("getWriter"))))
        .hasMessageContainingAll(
            "no method org.apache.spark.shuffle.sort.SortShuffleManager.getWriter",
            "-Dspark.version=" + StartUpChecks.sparkVersion());
  }

  @Test
  void aChangeIsFoundDeepInThePluginAndInInheritedMethods() {
    assertThat(faults(edited(TaskContext.class, withExtraParameter("taskMemoryManager"))))
        .contains("no method org.apache.spark.TaskContext.taskMemoryManager");
    assertThat(faults(edited(SparkPlan.class, withExtraParameter("sparkContext"))))
        .contains("ShiversSortExec.sparkContext");
  }

  @Test
  void aNewAbstractMethodIsFound() {
    assertThat(faults(edited(ShuffleWriter.class, withExtraParameter("stop"))))
        .contains("a new method org.apache.spark.shuffle.ShuffleWriter.stop");
  }

  @Test
  void aMissingClassIsFound() {
    assertThat(faults(without("org/apache/spark/sql/execution/SortExec.class")))
        .isEqualTo("no class org.apache.spark.sql.execution.SortExec");
  }

  @Test
  void sparkSqlMayBeLeftOutAltogether() {
    assertThat(faults(without("org/apache/spark/sql/"))).isEmpty();
  }

  private static String faults(ClassLoader loader) {
    return String.join("\n", Linkage.faults(loader, ShiversPlugin.class));
  }

  private static UnaryOperator<ClassVisitor> withExtraParameter(String method) {
    return next ->
        new ClassVisitor(Opcodes.ASM9, next) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String descriptor, String signature, String[] exceptions) {
            String changed = name.equals(method) ? descriptor.replace(")", "J)") : descriptor;
            return super.visitMethod(access, name, changed, signature, exceptions);
          }
        };
  }

  /** Returns the class files of this Spark, as a release that changed one class would have them. */
  private static ClassLoader edited(Class<?> type, UnaryOperator<ClassVisitor> edit) {
    String file = type.getName().replace('.', '/') + ".class";
    ClassWriter writer = new ClassWriter(0);
    try (InputStream in = LOADER.getResourceAsStream(file)) {
      new ClassReader(in).accept(edit.apply(writer), ClassReader.SKIP_CODE);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
    return replacing(file, writer.toByteArray());
  }

  private static ClassLoader without(String prefix) {
    return replacing(prefix, null);
  }

  private static ClassLoader replacing(String prefix, byte[] content) {
    return new ClassLoader(LOADER) {
      @Override
      public InputStream getResourceAsStream(String name) {
        if (!name.startsWith(prefix)) {
          return super.getResourceAsStream(name);
        }
        return content == null ? null : new ByteArrayInputStream(content);
      }
    };
  }
}
