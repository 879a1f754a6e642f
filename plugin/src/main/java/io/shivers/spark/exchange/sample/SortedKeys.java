package io.shivers.spark.exchange.sample;

import io.shivers.sort.run.Threshold;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import org.apache.spark.RangePartitioner$;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.Tuple2;
import scala.collection.mutable.ArrayBuffer;
import scala.math.Ordering$;
import scala.reflect.ClassTag$;

/** The sampled keys of all tasks in ascending order, each with the rows that it stands for. */
final class SortedKeys {
  /** A key that has this many partitions' worth of rows is dominant. */
  private static final int DOMINANT_PARTITIONS = 2;

  private record Key(UnsafeRow row, float weight, int partition) {}

  private final Comparator<InternalRow> ordering;
  private final List<Key> keys = new ArrayList<>();
  private final double rows;

  SortedKeys(
      KeyReservoir.Sample[] samples, IntToDoubleFunction scales, Comparator<InternalRow> ordering) {
    this.ordering = ordering;
    for (int partition = 0; partition < samples.length; partition++) {
      KeyReservoir.Sample sample = samples[partition];
      double weight =
          scales.applyAsDouble(partition) * (double) sample.rows() / sample.keys().size();
      for (UnsafeRow key : sample.keys()) {
        keys.add(new Key(key, (float) weight, partition));
      }
    }
    keys.sort((left, right) -> ordering.compare(left.row, right.row));
    this.rows = weightOf(keys, partition -> true);
  }

  /** Returns about how many rows the keys were sampled from. */
  long rows() {
    return Math.round(rows);
  }

  int size() {
    return keys.size();
  }

  /** Returns the upper bounds of up to that many even ranges, as Spark's own code picks them. */
  List<UnsafeRow> bounds(int partitions) {
    if (keys.isEmpty()) {
      return List.of();
    }
    ArrayBuffer<Tuple2<UnsafeRow, Object>> weighted = new ArrayBuffer<>();
    keys.forEach(key -> weighted.$plus$eq(new Tuple2<>(key.row, key.weight)));
    Object bounds =
        RangePartitioner$.MODULE$.determineBounds(
            weighted,
            Math.min(partitions, keys.size()),
            Ordering$.MODULE$.<UnsafeRow>comparatorToOrdering(ordering::compare),
            ClassTag$.MODULE$.apply(UnsafeRow.class));
    return List.of((UnsafeRow[]) bounds);
  }

  /** Returns each dominant key's share of the rows. */
  SortedMap<UnsafeRow, Double> dominant(int partitions) {
    SortedMap<UnsafeRow, Double> shares = new TreeMap<>(ordering);
    double weight = 0;
    for (int i = 0; i < keys.size(); i++) {
      weight += keys.get(i).weight;
      if (endsTie(i)) {
        if (weight * partitions >= DOMINANT_PARTITIONS * rows
            && weight >= Threshold.DOMINANT_ROWS.get()) {
          shares.put(keys.get(i).row, weight / rows);
        }
        weight = 0;
      }
    }
    return shares;
  }

  /**
   * Estimates by how much the size of one of that many ranges would be off, as a relative variance,
   * from how two like halves of the sample differ on it. Is not a number if a half is empty.
   */
  double variance(IntPredicate oneHalf, IntPredicate otherHalf, int ranges) {
    double allOfOne = weightOf(keys, oneHalf);
    double allOfOther = weightOf(keys, otherHalf);
    double squares = 0;
    double one = 0;
    double other = 0;
    for (int i = 0; i < keys.size(); i++) {
      Key key = keys.get(i);
      one += (oneHalf.test(key.partition) ? key.weight : 0) / allOfOne;
      other += (otherHalf.test(key.partition) ? key.weight : 0) / allOfOther;
      double share = (one + other) / 2;
      if (i == keys.size() - 1 || (share * ranges >= 1 && endsTie(i))) {
        // Each range counts by its share, but a small last one as no less than an even one.
        squares += Math.pow((one - other) / 2, 2) / Math.max(share, 1.0 / ranges);
        one = 0;
        other = 0;
      }
    }
    return keys.isEmpty() ? Double.NaN : squares;
  }

  private boolean endsTie(int index) {
    return index == keys.size() - 1
        || ordering.compare(keys.get(index).row, keys.get(index + 1).row) != 0;
  }

  private static double weightOf(List<Key> keys, IntPredicate partitions) {
    return keys.stream()
        .filter(key -> partitions.test(key.partition))
        .mapToDouble(Key::weight)
        .sum();
  }
}
