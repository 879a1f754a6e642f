package io.shivers;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SorterSettings;
import io.shivers.policy.MergePlan;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.MergePolicy;
import io.shivers.policy.MergeTree;
import io.shivers.sort.ShiversSort;
import io.shivers.spark.Shivers;
import io.shivers.spark.ShiversPlugin;
import io.shivers.spark.ShiversShuffleManager;
import io.shivers.spark.Status;
import io.shivers.spark.compare.Comparison;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.execution.SparkPlan;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import scala.Tuple2;

/**
 * What users may rely on: the API's signatures, the settings, and the names of the metrics. Add to
 * these lists when the API grows. Changing or removing an entry breaks somebody's code,
 * configuration or dashboard.
 */
@Tag("every-version")
@Tag("overview")
class PublicApiTest {
  static final List<Class<?>> API =
      List.of(
          ShiversSort.class,
          MergePolicies.class,
          MergePolicy.class,
          MergePlan.class,
          MergeTree.class,
          ShiversPlugin.class,
          ShiversShuffleManager.class,
          Shivers.class,
          Status.class,
          Comparison.class);

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void theSignaturesAreThoseInTheList() throws IOException {
    try (InputStream list = PublicApiTest.class.getResourceAsStream("public-api.txt")) {
      List<String> listed =
          new String(list.readAllBytes(), StandardCharsets.UTF_8)
              .lines()
              .filter(line -> !line.isBlank() && !line.startsWith("#"))
              .toList();
      assertThat(API.stream().flatMap(PublicApiTest::signatures))
          .containsExactlyInAnyOrderElementsOf(listed);
    }
  }

  @Test
  void thePoliciesKeepTheirNames() {
    assertThat(MergePolicies.names())
        .containsExactlyInAnyOrder(
            "adaptive",
            "length-adaptive",
            "kappa-stack",
            "minimal-stable",
            "minimal",
            "timsort",
            "powersort",
            "peeksort",
            "alpha-merge",
            "natural",
            "classic-shivers",
            "augmented-shivers");
  }

  @Test
  void theSettingsKeepTheirKeysAndDefaults() {
    assertThat(SorterSettings.KEYS)
        .containsExactlyInAnyOrder(
            "spark.shivers.sort.policy", "spark.shivers.merge.policy", "spark.shivers.merge.fanIn");
    SorterSettings defaults = SorterSettings.from(new SparkConf(false));
    assertThat(defaults.sortPolicy().name()).isEqualTo("adaptive");
    assertThat(defaults.mergePolicy().name()).isEqualTo("kappa-stack");
    assertThat(defaults.fanIn()).isEqualTo(64);
    assertThat(spark.session().conf().get("spark.shuffle.sort.impl")).isEqualTo("shivers");
  }

  @Test
  void aSqlSortKeepsItsNameAndItsMetricsKeysAndLabels() {
    Dataset<Row> query = spark.session().sql("SELECT id FROM range(9) SORT BY id DESC");
    spark.onShivers(query::collectAsList);
    SparkPlan sort = Plans.nodes(query, ShiversSortExec.class).get(0);
    Map<String, String> labels = new HashMap<>();
    sort.metrics().foreach(metric -> labels.put(metric._1(), metric._2().name().get()));
    assertThat(sort.nodeName()).isEqualTo("ShiversSort");
    assertThat(labels)
        .containsAllEntriesOf(
            Map.of(
                "numOutputRows",
                "rows sorted",
                "sortTime",
                "sort time",
                "peakMemory",
                "peak memory",
                "spillSize",
                "spill size",
                "spillSizeOnDisk",
                "spill size on disk",
                "spills",
                "spills",
                "naturalRuns",
                "natural runs",
                "mergePasses",
                "merge passes",
                "mergeCost",
                "merge cost"));
  }

  @Test
  void aShuffleKeepsItsAccumulatorsNames() throws TimeoutException {
    Set<String> names = ConcurrentHashMap.newKeySet();
    SparkListener listener =
        new SparkListener() {
          @Override
          public void onTaskEnd(SparkListenerTaskEnd end) {
            end.taskInfo().accumulables().foreach(info -> names.add(info.name().get()));
          }
        };
    spark.context().sc().addSparkListener(listener);
    spark.onShivers(
        () -> spark.context().parallelizePairs(List.of(new Tuple2<>(1, 1))).sortByKey().collect());
    spark.context().sc().listenerBus().waitUntilEmpty();
    assertThat(names)
        .filteredOn(name -> name.startsWith("shivers"))
        .contains(
            "shivers rows",
            "shivers natural runs",
            "shivers spills",
            "shivers merge passes",
            "shivers merge cost");
  }

  @Test
  void anExecutorKeepsItsGaugesNames() {
    List<String> names = new ArrayList<>();
    spark
        .context()
        .sc()
        .env()
        .metricsSystem()
        .getSourcesByName("plugin." + ShiversPlugin.class.getName())
        .foreach(source -> names.addAll(source.metricRegistry().getNames()));
    assertThat(names)
        .contains(
            "rows",
            "sortTimeNanos",
            "naturalRuns",
            "spills",
            "memoryBytesSpilled",
            "diskBytesSpilled",
            "mergePasses",
            "mergeCost");
  }

  /** Describes a type and its members that are visible outside its package. */
  private static Stream<String> signatures(Class<?> type) {
    Stream<String> header =
        Stream.of(
            type.toGenericString()
                + Stream.concat(
                        Stream.ofNullable(type.getGenericSuperclass()),
                        Stream.of(type.getGenericInterfaces()))
                    .filter(parent -> parent != Object.class)
                    .map(parent -> " : " + parent.getTypeName())
                    .collect(Collectors.joining()));
    Stream<String> code =
        Stream.<Executable>concat(
                Stream.of(type.getDeclaredConstructors()), Stream.of(type.getDeclaredMethods()))
            .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
            .map(Executable::toGenericString);
    Stream<String> fields =
        Stream.of(type.getDeclaredFields())
            .filter(field -> isVisible(field.getModifiers()))
            .map(Field::toGenericString);
    Stream<String> nested =
        Stream.of(type.getDeclaredClasses())
            .filter(inner -> isVisible(inner.getModifiers()))
            .flatMap(PublicApiTest::signatures);
    return Stream.of(header, code, fields, nested).flatMap(lines -> lines);
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }
}
