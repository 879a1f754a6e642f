package io.shivers;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import io.shivers.annotation.Internal;
import io.shivers.sort.ShiversSort;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The rules that docs/architecture.md states, over every class that goes into the jar. */
class ArchitectureTest {
  private static JavaClasses plugin;

  @BeforeAll
  static void readClasses() {
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    plugin =
        new ClassFileImporter()
            .importUrl(ShiversSort.class.getProtectionDomain().getCodeSource().getLocation());
  }

  @Test
  void dependenciesPointDown() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .ensureAllClassesAreContainedInArchitecture()
        .layer("annotation")
        .definedBy("io.shivers.annotation")
        .layer("entry")
        .definedBy("io.shivers.spark")
        .layer("adapters")
        .definedBy(
            "io.shivers.spark.batch..",
            "io.shivers.spark.columnar..",
            "io.shivers.spark.compare..",
            "io.shivers.spark.config..",
            "io.shivers.spark.deduplicate..",
            "io.shivers.spark.window..",
            "io.shivers.spark.plan..",
            "io.shivers.spark.exchange..",
            "io.shivers.spark.label..",
            "io.shivers.spark.operator..",
            "io.shivers.spark.shuffle..",
            "io.shivers.spark.sql..",
            "io.shivers.spark.filewrite..")
        .layer("interop")
        .definedBy("io.shivers.spark.interop..")
        .layer("external")
        .definedBy("io.shivers.external..")
        .layer("sort")
        .definedBy("io.shivers.sort..")
        .layer("policy")
        .definedBy("io.shivers.policy..")
        .whereLayer("adapters")
        .mayOnlyAccessLayers("interop", "external", "sort", "policy", "annotation")
        .whereLayer("interop")
        .mayOnlyAccessLayers("annotation")
        .whereLayer("external")
        .mayOnlyAccessLayers("sort", "policy", "annotation")
        .whereLayer("sort")
        .mayOnlyAccessLayers("policy", "annotation")
        .whereLayer("policy")
        .mayOnlyAccessLayers("annotation")
        .whereLayer("annotation")
        .mayNotAccessAnyLayer()
        .check(plugin);
  }

  @Test
  void everyPublicTypeIsApiOrMarkedInternal() {
    classes()
        .that()
        .areTopLevelClasses()
        .and()
        .arePublic()
        .and()
        .doNotBelongToAnyOf(PublicApiTest.API.toArray(Class<?>[]::new))
        .should()
        .beAnnotatedWith(Internal.class)
        .because("users must be able to tell what may change")
        .check(plugin);
  }

  @Test
  void noApiTypeIsMarkedInternal() {
    noClasses()
        .that()
        .belongToAnyOf(PublicApiTest.API.toArray(Class<?>[]::new))
        .should()
        .beAnnotatedWith(Internal.class)
        .check(plugin);
  }

  @Test
  void noPackagesDependOnEachOther() {
    SlicesRuleDefinition.slices()
        .matching("io.shivers.(**)")
        .should()
        .beFreeOfCycles()
        .check(plugin);
  }

  @Test
  void noPackageButPolicyHasOverTwentyFiles() {
    assertThat(
            plugin.stream()
                .filter(type -> type.isTopLevelClass() && !type.getPackageName().endsWith("policy"))
                .collect(groupingBy(JavaClass::getPackageName, counting())))
        .allSatisfy((name, files) -> assertThat(files).as(name).isLessThanOrEqualTo(20));
  }

  @Test
  void noClassIsInOneOfSparksPackages() {
    classes()
        .should()
        .resideInAPackage("io.shivers..")
        .because("under --jars, a class in Spark's package cannot reach its package-private parts")
        .check(plugin);
  }

  @Test
  void policiesAndTheInMemorySortNeedOnlyTheJdk() {
    classes()
        .that()
        .resideInAnyPackage("io.shivers.annotation", "io.shivers.policy..", "io.shivers.sort..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("io.shivers..", "java..", "org.jspecify..")
        .check(plugin);
  }

  /**
   * Under {@code userClassPathFirst}, an application's copy of a library comes before Spark's. The
   * plugin steps aside if that is Kryo or Dropwizard Metrics, and uses only the oldest parts of
   * SLF4J and Hadoop. ASM has its version in its package's name.
   */
  @Test
  void usesNoLibraryThatAnApplicationCanReplaceWithAnOlderOne() {
    classes()
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "io.shivers..",
            "java..",
            "com.sun.management..",
            "scala..",
            "org.apache.spark..",
            "org.jspecify..",
            "com.esotericsoftware.kryo..",
            "com.codahale.metrics",
            "org.slf4j",
            "org.apache.hadoop.io",
            "org.apache.hadoop.conf",
            "org.apache.xbean.asm9")
        .check(plugin);
  }

  @Test
  void aSqlSortNeedsNothingOfTheShuffle() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "io.shivers.spark.sql..",
            "io.shivers.spark.batch..",
            "io.shivers.spark.columnar..",
            "io.shivers.spark.plan..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.shivers.spark.shuffle..", "io.shivers.spark.exchange..")
        .check(plugin);
  }

  @Test
  void theExternalSorterKnowsNeitherShufflesNorSql() {
    noClasses()
        .that()
        .resideInAPackage("io.shivers.external..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.apache.spark.shuffle..", "org.apache.spark.rdd..", "org.apache.spark.sql..")
        .check(plugin);
  }
}
