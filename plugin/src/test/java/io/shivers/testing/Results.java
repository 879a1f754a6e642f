package io.shivers.testing;

import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** A query's rows as text, which tells -0.0 from 0.0. */
public final class Results {
  private Results() {}

  public static List<String> inOrder(Dataset<Row> query) {
    return query.collectAsList().stream().map(Row::toString).toList();
  }

  public static List<String> sorted(Dataset<Row> query) {
    return inOrder(query).stream().sorted().toList();
  }
}
