package io.shivers.spark.exchange;

import java.util.stream.IntStream;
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
  final Iterator<Product2<Object, InternalRow>> asPairs(int partitions, boolean copies) {
    // Boxing each number would branch on whether it is one that the JDK caches.
    Integer[] boxed = IntStream.range(0, partitions).boxed().toArray(Integer[]::new);
    MutablePair<Object, InternalRow> pair = new MutablePair<>();
    return new AbstractIterator<>() {
      @Override
      public boolean hasNext() {
        return PartitionedRows.this.hasNext();
      }

      @Override
      public Product2<Object, InternalRow> next() {
        UnsafeRow row = nextRow();
        Integer partition = boxed[PartitionedRows.this.partition()];
        return copies ? new Tuple2<>(partition, row.copy()) : pair.update(partition, row);
      }
    };
  }
}
