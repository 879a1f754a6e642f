package io.shivers.spark.exchange;

import io.shivers.spark.interop.Scala;
import io.shivers.spark.interop.SparkInternals;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.RangePartitioner;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.LazilyGeneratedOrdering;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.MutablePair;
import scala.Product2;
import scala.collection.Iterator;
import scala.reflect.ClassTag$;
import scala.runtime.BoxedUnit;

/**
 * The upper bounds of all but the last of a range exchange's partitions. Spark's own partitioner
 * picks them, so partitions are as even as Spark's.
 *
 * @param orders the sort orders, on the attributes of {@code input}
 * @param keys the bounds in ascending order, each a row of the sort keys
 */
@SuppressWarnings("serial") // The lists are the JDK's own.
record RangeBounds(List<SortOrder> orders, List<Attribute> input, List<UnsafeRow> keys)
    implements Serializable {

  /** Runs the sampling job. */
  static RangeBounds sample(ShuffleExchangeExec node, List<SortOrder> orders, int partitions) {
    SparkPlan keysOnly =
        node.session().withActive(() -> KeysOnlyPlan.of(node.child(), keysOf(orders)));
    RangeBounds sampled = new RangeBounds(orders, Scala.list(keysOnly.output()), List.of());
    Scala.TaskFunction<Iterator<InternalRow>, Iterator<Product2<InternalRow, Object>>> toKeys =
        rows -> {
          UnsafeProjection projection = sampled.newKeyProjection();
          MutablePair<InternalRow, Object> pair = new MutablePair<>();
          return rows.map(row -> pair.update(projection.apply(row).copy(), BoxedUnit.UNIT));
        };
    RDD<InternalRow> rows = keysOnly == node.child() ? node.inputRDD() : keysOnly.execute();
    RangePartitioner<InternalRow, Object> partitioner =
        new RangePartitioner<>(
            partitions,
            rows.mapPartitionsInternal(toKeys, false, ClassTag$.MODULE$.apply(Product2.class)),
            true,
            SQLConf.get().rangeExchangeSampleSizePerPartition(),
            new LazilyGeneratedOrdering(Scala.seq(sampled.ordersOnKeys()), Scala.seq(List.of())),
            ClassTag$.MODULE$.apply(InternalRow.class));
    List<UnsafeRow> keys =
        Stream.of(SparkInternals.rangeBounds(partitioner)).map(UnsafeRow.class::cast).toList();
    return new RangeBounds(orders, Scala.list(node.child().output()), keys);
  }

  /** Returns the number of partitions, which is less than was asked for if keys are few. */
  int partitions() {
    return keys.size() + 1;
  }

  /** Returns what turns an input row into a row of its keys. */
  UnsafeProjection newKeyProjection() {
    return UnsafeProjection.create(Scala.seq(keysOf(orders)), Scala.seq(input));
  }

  /** Returns the sort orders, bound to a row of keys. */
  List<SortOrder> ordersOnKeys() {
    List<SortOrder> bound = new ArrayList<>();
    for (SortOrder order : orders) {
      BoundReference key = new BoundReference(bound.size(), order.dataType(), order.nullable());
      bound.add(new SortOrder(key, order.direction(), order.nullOrdering(), Scala.seq(List.of())));
    }
    return bound;
  }

  /** Returns the fields of a row of keys. */
  List<Attribute> keyFields() {
    StructType keyRow = new StructType();
    for (SortOrder order : orders) {
      keyRow = keyRow.add("key", order.dataType(), order.nullable());
    }
    return List.copyOf(Scala.list(DataTypeUtils.toAttributes(keyRow)));
  }

  private static List<Expression> keysOf(List<SortOrder> orders) {
    return orders.stream().map(SortOrder::child).toList();
  }
}
