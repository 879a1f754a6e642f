package io.shivers.spark.compare;

import io.shivers.spark.batch.RowCopy;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.Orderings;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.types.StructType;
import scala.collection.Iterator;

/**
 * A result, summed up in a few kilobytes. The digests of consecutive partitions add up to the same
 * digest wherever the partitions are cut.
 */
final class Digest implements Serializable {
  static final int BUCKETS = 256;
  private static final long serialVersionUID = 1L;

  /** A sequence's hash is a polynomial in {@link #BASE}, modulo this prime. */
  private static final long PRIME = (1L << 61) - 1;

  private static final long BASE = 0x1234_5678_9ABC_DEF1L;

  /** Sums of the hashes of whole rows, so that rows which differ can be looked for in a few. */
  final long[] buckets = new long[BUCKETS];

  /** For each column, the sum of its values' hashes. */
  final long[] values;

  /** For each column, a hash of its values in their order. */
  final long[] sequences;

  /** For each column, the sum of its values' hashes with their left neighbours'. */
  final long[] pairs;

  /** For each floating column, the sum of its absolute values, which rounding barely moves. */
  final double[] magnitudes;

  long rows;

  /** The rows that sort before the one above them in their partition. */
  long misplaced;

  /** {@link #BASE} to the power of {@link #rows}. */
  private long power = 1;

  Digest(int columns) {
    this.values = new long[columns];
    this.sequences = new long[columns];
    this.pairs = new long[columns];
    this.magnitudes = new double[columns];
  }

  /**
   * Reads a partition whose {@code columns} are those of {@code schema}, and then the sort keys.
   */
  static Digest of(
      Iterator<InternalRow> partition,
      StructType schema,
      List<SortOrder> order,
      List<Attribute> columns) {
    Digest digest = new Digest(columns.size());
    RowHasher hasher =
        new RowHasher(DataTypeUtils.fromAttributes(Scala.seq(columns)), schema.size());
    BaseOrdering ordering = order.isEmpty() ? null : Orderings.of(order, columns);
    RowCopy previous = new RowCopy(columns.size());
    while (partition.hasNext()) {
      long hash = hasher.hash(partition.next());
      if (ordering != null) {
        digest.misplaced +=
            digest.rows > 0 && ordering.compare(previous.get(), hasher.row()) > 0 ? 1 : 0;
        previous.set(hasher.row());
      }
      digest.add(hash, hasher);
    }
    return digest;
  }

  static int bucketOf(long hash) {
    return (int) hash & (BUCKETS - 1);
  }

  private void add(long hash, RowHasher fields) {
    rows++;
    power = times(power, BASE);
    buckets[bucketOf(hash)] += hash;
    for (int i = 0; i < values.length; i++) {
      values[i] += fields.hashOf(i);
      pairs[i] += XXH64.hashLong(fields.hashOf(i), fields.hashOf(Math.max(0, i - 1)));
      magnitudes[i] += fields.magnitudeOf(i);
      sequences[i] = reduce(times(sequences[i], BASE) + (fields.hashOf(i) & PRIME));
    }
  }

  /** Adds the rows that follow these. */
  void append(Digest next) {
    rows += next.rows;
    misplaced += next.misplaced;
    power = times(power, next.power);
    Arrays.setAll(buckets, i -> buckets[i] + next.buckets[i]);
    Arrays.setAll(values, i -> values[i] + next.values[i]);
    Arrays.setAll(pairs, i -> pairs[i] + next.pairs[i]);
    Arrays.setAll(magnitudes, i -> magnitudes[i] + next.magnitudes[i]);
    Arrays.setAll(sequences, i -> reduce(times(sequences[i], next.power) + next.sequences[i]));
  }

  private static long times(long a, long b) {
    long low = a * b;
    return reduce((low & PRIME) + (Math.multiplyHigh(a, b) << 3 | low >>> 61));
  }

  private static long reduce(long sum) {
    long folded = (sum & PRIME) + (sum >>> 61);
    return folded >= PRIME ? folded - PRIME : folded;
  }
}
