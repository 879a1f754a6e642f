package io.shivers.external;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.external.task.SorterSettings;
import io.shivers.policy.MergePolicies;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.junit.jupiter.api.Test;

/** A sorter merges more spills than κ-stack plans optimally, along κ-stack's tree. */
class ManyRunsTest {
  private static final int RUNS = 80;

  /** The runs overlap throughout, so next to no record is found in place. */
  @Test
  void theMergeCostsWhatThePolicyPlans() {
    long[] lengths =
        IntStream.range(0, RUNS).mapToLong(run -> run % 9 == 0 ? 20_000 : 100 + 7 * run).toArray();
    long planned = MergePolicies.named("kappa-stack").plan(lengths).cost();
    assertThat(MergePolicies.named("natural").plan(lengths).cost())
        .as("a policy that the test must tell apart")
        .isGreaterThan(planned * 11 / 10);
    try (LocalSpark spark = new LocalSpark()) {
      spark.inTask(
          task -> {
            Random random = new Random(0);
            SorterSettings defaults =
                SorterSettings.from(
                    new SparkConf(false).set("spark.shivers.merge.fanIn", "" + RUNS));
            NumberedRows rows = new NumberedRows(task, defaults, true);
            try (rows) {
              for (long length : lengths) {
                random.longs(length).sorted().forEach(key -> rows.add(key, 0));
                rows.spill();
              }
              rows.finish();
              rows.readRest();
            }
            assertThat(rows.count(SortMetric.SPILLS)).isEqualTo(RUNS);
            assertThat(rows.count(SortMetric.MERGE_COST)).isBetween(planned * 97 / 100, planned);
          });
    }
  }
}
