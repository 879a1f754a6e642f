package io.shivers.examples.bench.data;

import java.io.Serializable;
import java.util.Iterator;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.encoders.RowEncoder;
import org.apache.spark.sql.types.StructType;

/** A generator that makes a table in parts, as both of TPC's do. */
interface Parts extends Serializable {
  StructType schema();

  /** The rows of one part. The first is number 1. */
  Iterator<Row> rows(int part, int parts);

  /** The table, with one task for each part. */
  default Dataset<Row> read(SparkSession spark, int parts) {
    FlatMapFunction<Long, Row> generate = part -> rows(part.intValue(), parts);
    // Lenient, so that it takes LocalDate whatever the session says.
    return spark
        .range(1, parts + 1, 1, parts)
        .flatMap(generate, RowEncoder.encoderFor(schema(), true));
  }
}
