package io.shivers.examples.bench.job;

import java.io.Serializable;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.jspecify.annotations.Nullable;

/**
 * Checks a result's order and takes its digest, in one pass and in the tasks that produce it. Ties
 * may come in any order, and partitions may end anywhere, as they do in stock Spark.
 *
 * @param comparator must be serializable
 */
record Inspector<T>(Order order, Comparator<? super T> comparator, Hasher<T> hasher)
    implements Serializable {

  interface Hasher<T> extends Serializable {
    long hash(T value);
  }

  /** The records must not be reused objects. */
  Digest inspect(JavaRDD<T> records) {
    return combine(
        records
            .mapPartitionsWithIndex((index, part) -> List.of(scan(index, part)).iterator(), false)
            .collect());
  }

  Part<T> scan(int index, Iterator<T> records) {
    Part<T> part = new Part<>();
    while (records.hasNext()) {
      T next = records.next();
      if (part.last == null) {
        part.first = next;
      } else if (order.isSorted() && comparator.compare(part.last, next) > 0) {
        part.descents++;
      }
      long hash = hasher.hash(next);
      part.checksum += order == Order.PARTITIONED ? XXH64.hashInt(index, hash) : hash;
      part.records++;
      part.last = next;
    }
    return part;
  }

  Digest combine(List<Part<T>> parts) {
    long records = 0;
    long checksum = 0;
    T last = null;
    for (int index = 0; index < parts.size(); index++) {
      Part<T> part = parts.get(index);
      if (part.descents > 0) {
        throw new WrongAnswer(
            "partition %d is out of order in %d places".formatted(index, part.descents));
      }
      if (part.first != null) {
        if (order == Order.TOTAL && last != null && comparator.compare(last, part.first) > 0) {
          throw new WrongAnswer("partition " + index + " starts before the previous one ends");
        }
        last = part.last;
      }
      records += part.records;
      checksum += part.checksum;
    }
    return new Digest(records, checksum);
  }

  /** What one partition held. Not a record, since Spark's Kryo cannot read those. */
  static final class Part<T> implements Serializable {
    private static final long serialVersionUID = 1L;

    private long records;
    private long checksum;
    private long descents;
    private @Nullable T first;
    private @Nullable T last;
  }
}
