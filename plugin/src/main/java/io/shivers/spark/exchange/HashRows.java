package io.shivers.spark.exchange;

import io.shivers.spark.interop.Scala;
import io.shivers.spark.shuffle.block.RowBatch;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Pmod;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.jspecify.annotations.Nullable;

/** Gives each row its hash partition, by Spark's expression. */
final class HashRows implements RowBatch.Source {
  private final BatchedRows input;
  private final int partitions;
  private final UnsafeProjection toHash;

  HashRows(HashPartitioning partitioning, List<Attribute> fields, BatchedRows input) {
    this.input = input;
    this.partitions = partitioning.numPartitions();
    // Spark's remainder branches on the hash's sign, which no processor can predict.
    Expression partition = partitioning.partitionIdExpression();
    Expression hash = partition instanceof Pmod remainder ? remainder.left() : partition;
    this.toHash = UnsafeProjection.create(Scala.seq(List.of(hash)), Scala.seq(fields));
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    RowBatch batch = input.nextBatch();
    if (batch != null) {
      UnsafeRow row = input.newRow();
      int[] partitionOf = batch.partitions();
      for (int i = 0, size = batch.size(); i < size; i++) {
        batch.point(row, i);
        int remainder = toHash.apply(row).getInt(0) % partitions;
        partitionOf[i] = remainder + (partitions & remainder >> 31);
      }
    }
    return batch;
  }
}
