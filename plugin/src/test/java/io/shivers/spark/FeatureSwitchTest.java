package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each feature's switch hands that feature back to Spark, and no other. */
@Tag("every-version")
class FeatureSwitchTest {
  private static final AtomicLong CALLS = new AtomicLong();

  /** The other switches are tested with their features. */
  private static final Set<Feature> SEEN_HERE =
      EnumSet.of(
          Feature.SORT,
          Feature.EXCHANGE,
          Feature.SAMPLING,
          Feature.TOP_N,
          Feature.AGGREGATE,
          Feature.RDD);

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.shivers.aggregate.enabled=false");
    UDF1<Long, Long> counted =
        id -> {
          CALLS.incrementAndGet();
          return id;
        };
    spark.session().udf().register("counted", counted, DataTypes.LongType);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @EnumSource(Feature.class)
  void aSessionTurnsOffOneFeature(Feature feature) {
    SparkSession sql = spark.session();
    sql.sql("SET spark.shivers.aggregate.enabled=true");
    sql.sql("SET " + feature.key() + "=false");
    try {
      Set<Feature> expected = EnumSet.copyOf(SEEN_HERE);
      expected.remove(feature);
      if (feature == Feature.EXCHANGE) {
        expected.remove(Feature.SAMPLING);
      }
      assertThat(featuresInUse()).isEqualTo(expected);
    } finally {
      Stream.of(feature, Feature.AGGREGATE).forEach(each -> sql.conf().unset(each.key()));
    }
  }

  @Test
  void aJobOverridesTheApplication() {
    assertThat(featuresInUse())
        .doesNotContain(Feature.AGGREGATE)
        .contains(Feature.SORT, Feature.RDD);
    Map<Feature, String> values =
        Map.of(Feature.AGGREGATE, "true", Feature.SORT, "FALSE", Feature.RDD, "false");
    values.forEach((feature, value) -> spark.context().setLocalProperty(feature.key(), value));
    try {
      assertThat(featuresInUse())
          .contains(Feature.AGGREGATE)
          .doesNotContain(Feature.SORT, Feature.RDD);
      assertThat(
              spark
                  .session()
                  .sql("EXPLAIN SELECT * FROM range(9) ORDER BY -id")
                  .first()
                  .getString(0))
          .contains("keeps Spark's sort, because spark.shivers.sort.enabled is \"false\"");
    } finally {
      values.forEach((feature, value) -> spark.context().setLocalProperty(feature.key(), null));
    }
  }

  @Test
  void aWrongValueIsRefused() {
    assertThatThrownBy(() -> spark.session().sql("SET spark.shivers.topN.enabled=off"))
        .hasStackTraceContaining(
            "spark.shivers.topN.enabled is \"off\"; use \"true\" or \"false\"");
  }

  private static Set<Feature> featuresInUse() {
    SparkSession sql = spark.session();
    CALLS.set(0);
    Measured<Boolean> run =
        LocalSpark.measure(
            () -> {
              assertThat(
                      sql.sql("SELECT id, counted(id) FROM range(0, 99, 1, 2) ORDER BY -id")
                          .collectAsList())
                  .hasSize(99);
              assertThat(
                      sql.sql("SELECT * FROM range(0, 20000, 1, 2) ORDER BY -id LIMIT 10001")
                          .queryExecution()
                          .toRdd()
                          .count())
                  .isEqualTo(10_001);
              assertThat(
                      sql.sql("SELECT collect_list(id) FROM range(0, 300, 1, 1) GROUP BY -id")
                          .collectAsList())
                  .hasSize(300);
              assertThat(
                      spark
                          .context()
                          .parallelize(List.of(2, 1), 2)
                          .sortBy(n -> n, true, 1)
                          .collect())
                  .containsExactly(1, 2);
              return true;
            });
    Set<Feature> used = EnumSet.noneOf(Feature.class);
    SEEN_HERE.stream().filter(feature -> run.rows(feature) > 0).forEach(used::add);
    if (CALLS.get() == 99) {
      used.add(Feature.SAMPLING);
    }
    return used;
  }
}
