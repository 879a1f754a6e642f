package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.InputShape;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Seeds;
import io.shivers.testing.SmallJvm;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** The benchmark's switch is read once for each JVM, so each case runs in a JVM of its own. */
@Tag("forked")
class AblationTest {
  private static final String PROPERTY = "shivers.internal.without";
  private static final int ROWS = 20_000;

  @ParameterizedTest
  @ValueSource(strings = {"words", "runs"})
  void eachValueTakesEffectWarnsAndLeavesResultsRight(String value) throws Exception {
    SmallJvm.run(Sorts.class, value);
  }

  @Test
  void aWrongValueStopsTheApplication() throws Exception {
    SmallJvm.run(StartsWithAWrongValue.class);
  }

  public static final class StartsWithAWrongValue {
    public static void main(String[] arguments) {
      System.setProperty(PROPERTY, "word");
      assertThatThrownBy(LocalSpark::new)
          .hasMessageContaining(PROPERTY + " is \"word\"; use \"words\" or \"runs\"");
    }
  }

  public static final class Sorts {
    public static void main(String[] arguments) {
      String value = arguments[0];
      System.setProperty(PROPERTY, value);
      try (CapturedLog log = new CapturedLog();
          LocalSpark spark = new LocalSpark(LocalSpark.SPILL_AFTER + 9000)) {
        assertThat(log.lines())
            .filteredOn(line -> line.startsWith("WARN"))
            .singleElement()
            .asString()
            .contains(PROPERTY + " is \"" + value + "\"");
        if (value.equals("runs")) {
          assertThat(metricOf(spark, "id", SortMetric.NATURAL_RUNS)).isZero();
        } else {
          // Key words would be radix-sorted, with no merges.
          assertThat(metricOf(spark, "hash(id)", SortMetric.MERGE_COST)).isPositive();
        }
        for (InputShape shape : InputShape.values()) {
          checkRddSort(spark, shape.generate(ROWS, Seeds.random(shape.ordinal())));
        }
        checkSqlSort(spark);
      }
    }

    private static long metricOf(LocalSpark spark, String key, SortMetric metric) {
      String query = "SELECT id FROM range(0, 1000, 1, 1) SORT BY 2L * " + key;
      return spark.onShivers(() -> spark.session().sql(query).collectAsList()).count(metric);
    }

    private static void checkRddSort(LocalSpark spark, long[] keys) {
      List<Tuple2<Long, Integer>> pairs =
          IntStream.range(0, keys.length).mapToObj(i -> new Tuple2<>(keys[i], i)).toList();
      JavaPairRDD<Long, Integer> input = spark.context().parallelizePairs(pairs, 1);
      LocalSpark.Measured<List<Tuple2<Long, Integer>>> sorted =
          spark.onShivers(
              () -> input.repartitionAndSortWithinPartitions(new HashPartitioner(1)).collect());
      assertThat(sorted.count(SortMetric.SPILLS)).isPositive();
      assertThat(sorted.result())
          .isEqualTo(pairs.stream().sorted(Comparator.comparing(Tuple2::_1)).toList());
    }

    private static void checkSqlSort(LocalSpark spark) {
      String query =
          "SELECT id FROM range(0, "
              + ROWS
              + ", 1, 1) SORT BY nullif(id % 7, 0) DESC, md5(string(id % 500)), id";
      Supplier<List<Row>> rows = () -> spark.session().sql(query).collectAsList();
      assertThat(spark.onShivers(rows).result()).isEqualTo(spark.onStock(rows));
    }
  }
}
