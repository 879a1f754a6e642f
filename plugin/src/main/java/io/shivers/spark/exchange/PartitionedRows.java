package io.shivers.spark.exchange;

import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.util.MutablePair;
import scala.Product2;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/** A map task's rows, each with its partition. */
abstract class PartitionedRows {
  abstract boolean hasNext();

  /** Returns the next row, which is valid until the next call. */
  abstract UnsafeRow nextRow();

  /** Returns the partition of the last row. */
  abstract int partition();

  /** Returns the rows as a shuffle writer takes them: reused, unless it {@code copies} them. */
  final Iterator<Product2<Object, InternalRow>> asPairs(boolean copies) {
    MutablePair<Object, InternalRow> pair = new MutablePair<>();
    return new AbstractIterator<>() {
      @Override
      public boolean hasNext() {
        return PartitionedRows.this.hasNext();
      }

      @Override
      public Product2<Object, InternalRow> next() {
        UnsafeRow row = nextRow();
        int partition = PartitionedRows.this.partition();
        return copies ? new Tuple2<>(partition, row.copy()) : pair.update(partition, row);
      }
    };
  }
}
