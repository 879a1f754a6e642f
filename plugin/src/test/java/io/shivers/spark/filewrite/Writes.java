package io.shivers.spark.filewrite;

import static org.apache.spark.sql.functions.input_file_name;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;

/** What the tests of writes share. */
final class Writes {
  private Writes() {}

  /** Returns rows in order of id, whose partition column p includes null and the empty string. */
  static Dataset<Row> rows(LocalSpark spark, int count) {
    return spark
        .session()
        .range(0, count, 1, 1)
        .selectExpr("id", "element_at(array('b', '', 'a', null), int(id % 4) + 1) AS p");
  }

  /** Checks that a table has all the {@link #rows}, and for each partition one file, in order. */
  static void assertInInputOrder(Dataset<Row> table, int count) {
    Map<String, List<Long>> files = new HashMap<>();
    for (Row row : table.select(input_file_name(), table.col("id")).collectAsList()) {
      files.computeIfAbsent(row.getString(0), file -> new ArrayList<>()).add(row.getLong(1));
    }
    assertThat(files.values())
        .hasSize(3)
        .allSatisfy(ids -> assertThat(ids).isSorted().doesNotHaveDuplicates());
    assertThat(files.values().stream().mapToInt(List::size).sum()).isEqualTo(count);
  }

  /** Streams the new Parquet files of a directory into a file sink, and returns the sink. */
  static Dataset<Row> stream(LocalSpark spark, String source, String sink) {
    try {
      spark
          .session()
          .readStream()
          .schema("id LONG, p STRING")
          .parquet(source)
          .writeStream()
          .partitionBy("p")
          .option("checkpointLocation", sink + "-checkpoint")
          .trigger(Trigger.AvailableNow())
          .start(sink)
          .awaitTermination();
    } catch (StreamingQueryException e) {
      throw new AssertionError(e);
    }
    return spark.session().read().parquet(sink);
  }
}
