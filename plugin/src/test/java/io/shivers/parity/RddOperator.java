package io.shivers.parity;

import io.shivers.parity.KeyType.Order;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.StreamSupport;
import org.apache.spark.HashPartitioner;
import org.apache.spark.Partitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * One shuffle, from items to items.
 *
 * @param order the comparator, for the kinds that take one
 * @param partitions how many partitions the shuffle has, for the kinds that take a partitioner
 */
record RddOperator(Kind kind, KeyType keyType, Order order, int partitions)
    implements Serializable {
  enum Kind {
    SORT_BY_KEY,
    SORT_BY_KEY_DESCENDING,
    SORT_BY_COMPARATOR,
    SORT_WITHIN_PARTITIONS,
    SORT_WITHIN_PARTITIONS_BY_COMPARATOR,
    REDUCE_BY_KEY,
    GROUP_BY_KEY,
    AGGREGATE_BY_KEY,
    COMBINE_ON_REDUCE_SIDE,
    // The plugin leaves the kinds from here on to Spark. They compete with it for memory.
    COGROUP,
    JOIN
  }

  static RddOperator random(Dice dice, boolean mustSort) {
    List<Kind> kinds = List.of(Kind.values());
    return new RddOperator(
        dice.pickFrom(mustSort ? kinds.subList(0, Kind.COGROUP.ordinal()) : kinds),
        dice.pick(KeyType.values()),
        dice.pick(Order.values()),
        dice.pick(1, 1, 1, 3));
  }

  /** Takes the pipeline's input too, as the other side of a join. */
  JavaRDD<Item> apply(JavaRDD<Item> items, JavaRDD<Item> input) {
    JavaPairRDD<Object, Item> pairs = items.mapToPair(item -> pair(item.key, item));
    Partitioner byHash = new HashPartitioner(partitions);
    // sortByKey gets one partition, since the bounds of more would differ from run to run.
    return switch (kind) {
      case SORT_BY_KEY -> ranked(pairs.sortByKey(true, 1), false);
      case SORT_BY_KEY_DESCENDING -> ranked(pairs.sortByKey(false, 1), false);
      case SORT_BY_COMPARATOR -> ranked(pairs.sortByKey(keyType.comparator(order), true, 1), true);
      case SORT_WITHIN_PARTITIONS ->
          ranked(pairs.repartitionAndSortWithinPartitions(byHash), false);
      case SORT_WITHIN_PARTITIONS_BY_COMPARATOR ->
          ranked(pairs.repartitionAndSortWithinPartitions(byHash, keyType.comparator(order)), true);
      case REDUCE_BY_KEY ->
          pairs.reduceByKey(byHash, Item::plus).map(sum -> sum._2().marked(keyOf(sum)));
      case GROUP_BY_KEY ->
          pairs.groupByKey(byHash).flatMap(group -> members(keyOf(group), group._2(), group._2()));
      case AGGREGATE_BY_KEY ->
          collected(pairs, byHash).flatMap(group -> members(keyOf(group), group._2(), group._2()));
      case COMBINE_ON_REDUCE_SIDE -> summed(items, byHash);
      case COGROUP ->
          pairs
              .cogroup(input.mapToPair(item -> pair(item.key, item)), byHash)
              .flatMap(group -> members(keyOf(group), group._2()._1(), group._2()._2()));
      // The input's values are unique, so skew cannot multiply.
      case JOIN ->
          pairs
              .join(input.mapToPair(item -> pair(item.value, item)), byHash)
              .map(match -> match._2()._1().marked(match._2()._2().checksum()));
    };
  }

  /** Marks each item with the position of the first item that it ties with. */
  private JavaRDD<Item> ranked(JavaPairRDD<Object, Item> sorted, boolean byComparator) {
    return sorted.mapPartitions(
        pairs -> new Ranks(pairs, byComparator ? order::weigh : key -> key, keyType));
  }

  /** Aggregates into lists, which grow in place. */
  private static JavaPairRDD<Object, List<Item>> collected(
      JavaPairRDD<Object, Item> pairs, Partitioner partitioner) {
    return pairs.<List<Item>>aggregateByKey(
        new ArrayList<>(),
        partitioner,
        (list, item) -> {
          list.add(item);
          return list;
        },
        (list, more) -> {
          list.addAll(more);
          return list;
        });
  }

  private JavaRDD<Item> summed(JavaRDD<Item> items, Partitioner partitioner) {
    return items
        .mapToPair(item -> pair(item.key, new Amount(item.checksum())))
        .<Long>combineByKey(
            amount -> amount.value,
            (sum, amount) -> sum + amount.value,
            Long::sum,
            partitioner,
            /* mapSideCombine= */ false,
            /* serializer= */ null)
        .map(sum -> Item.of(keyOf(sum), sum._2(), Math.floorMod(sum._2(), 2000), new long[0]));
  }

  /** Marks each member of a group with its key and with the sum of some items. */
  private static Iterator<Item> members(long key, Iterable<Item> group, Iterable<Item> summed) {
    long sum = StreamSupport.stream(summed.spliterator(), false).mapToLong(i -> i.value).sum();
    return StreamSupport.stream(group.spliterator(), false)
        .map(item -> item.marked(key + sum))
        .iterator();
  }

  private <V> Tuple2<Object, V> pair(long key, V value) {
    return new Tuple2<>(keyType.encode(key), value);
  }

  private long keyOf(Tuple2<Object, ?> pair) {
    return keyType.decode(pair._1());
  }

  private static final class Ranks implements Iterator<Item> {
    private final Iterator<Tuple2<Object, Item>> pairs;
    private final LongUnaryOperator weigh;
    private final KeyType keyType;
    private long position;
    private long rank;
    private long lastWeight;

    Ranks(Iterator<Tuple2<Object, Item>> pairs, LongUnaryOperator weigh, KeyType keyType) {
      this.pairs = pairs;
      this.weigh = weigh;
      this.keyType = keyType;
    }

    @Override
    public boolean hasNext() {
      return pairs.hasNext();
    }

    @Override
    public Item next() {
      Tuple2<Object, Item> pair = pairs.next();
      long key = keyType.decode(pair._1());
      long weight = weigh.applyAsLong(key);
      if (weight != lastWeight) {
        lastWeight = weight;
        rank = position;
      }
      position++;
      return pair._2().marked(Dice.mix(key, rank));
    }
  }
}
