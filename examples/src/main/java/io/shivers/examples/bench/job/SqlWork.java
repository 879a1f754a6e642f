package io.shivers.examples.bench.job;

import com.google.common.collect.Iterators;
import io.shivers.examples.bench.data.Table;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.SortDirection;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.expressions.codegen.LazilyGeneratedOrdering;
import org.apache.spark.sql.types.StructType;

/**
 * A query whose rows go to the {@code noop} sink.
 *
 * @param keys the columns that the result is sorted by, each perhaps followed by " DESC"
 */
record SqlWork(String sql, List<Table> tables, Order order, List<String> keys) implements Work {
  @Override
  public void run(SparkSession spark) {
    spark.sql(sql).write().format("noop").mode("overwrite").save();
  }

  @Override
  public Digest check(SparkSession spark) {
    Dataset<Row> result = spark.sql(sql);
    return inspector(result.schema()).inspect(rowsOf(result));
  }

  static JavaRDD<UnsafeRow> rowsOf(Dataset<Row> result) {
    StructType schema = result.schema();
    return result.queryExecution().toRdd().toJavaRDD().mapPartitions(rows -> copy(rows, schema));
  }

  /** Judges order by Spark's own row ordering, which knows nothing of any sorter. */
  Inspector<UnsafeRow> inspector(StructType schema) {
    List<SortOrder> orders = keys.stream().map(key -> sortOrder(key, schema)).toList();
    return new Inspector<>(
        order,
        new LazilyGeneratedOrdering(Scala.seq(orders)),
        row ->
            XXH64.hashUnsafeBytes(
                row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes(), 0));
  }

  /** Rebuilds each row, so that equal values have equal bytes whichever engine made them. */
  static Iterator<UnsafeRow> copy(Iterator<InternalRow> rows, StructType schema) {
    UnsafeProjection rebuild = UnsafeProjection.create(schema);
    return Iterators.transform(rows, row -> rebuild.apply(row).copy());
  }

  private static SortOrder sortOrder(String key, StructType schema) {
    int column = schema.fieldIndex(StringUtils.substringBefore(key, ' '));
    SortDirection direction = key.endsWith(" DESC") ? Descending$.MODULE$ : Ascending$.MODULE$;
    return new SortOrder(
        new BoundReference(column, schema.apply(column).dataType(), true),
        direction,
        direction.defaultNullOrdering(),
        Scala.seq(List.of()));
  }
}
