package io.shivers.spark.exchange.partition;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Pmod;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;

/** Gives each row its hash partition, by Spark's expression. */
@Internal
public final class HashBatchPartitioner implements BatchPartitioner {
  private final int fieldCount;
  private final int partitions;
  private final UnsafeProjection toHash;

  /** Creates the partitioner for rows of these fields. */
  public HashBatchPartitioner(HashPartitioning partitioning, List<Attribute> fields) {
    this.fieldCount = fields.size();
    this.partitions = partitioning.numPartitions();
    // Spark's remainder branches on the hash's sign, which no processor can predict.
    Expression partition = partitioning.partitionIdExpression();
    Expression hash = partition instanceof Pmod remainder ? remainder.left() : partition;
    this.toHash = UnsafeProjection.create(Scala.seq(List.of(hash)), Scala.seq(fields));
  }

  @Override
  public void assign(RowBatch batch) {
    UnsafeRow row = new UnsafeRow(fieldCount);
    int[] partitionOf = batch.partitions();
    for (int i = 0, size = batch.size(); i < size; i++) {
      batch.point(row, i);
      int remainder = toHash.apply(row).getInt(0) % partitions;
      partitionOf[i] = remainder + (partitions & remainder >> 31);
    }
  }
}
