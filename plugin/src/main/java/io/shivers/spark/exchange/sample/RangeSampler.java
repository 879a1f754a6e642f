package io.shivers.spark.exchange.range;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.RangePartitioner$;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import scala.Function2;
import scala.Tuple2;
import scala.collection.Iterator;
import scala.collection.mutable.ArrayBuffer;
import scala.math.Ordering$;
import scala.reflect.ClassTag$;

/**
 * Picks the bounds of a range exchange. The samples have the sizes and weights that Spark's have,
 * and Spark's own code picks the bounds from them, so partitions are as even as Spark's.
 */
@Internal
public final class RangeSampler {
  /** More keys than this would burden the driver. */
  private static final double MAX_KEYS = 1e6;

  /** Each input is sampled as if it had this many times its even share of the rows. */
  private static final double OVERSAMPLING = 3;

  private final boolean isColumnar;
  private final RDD<?> input;
  private final RangeBounds unbounded;

  private RangeSampler(ShuffleExchangeExec node, List<SortOrder> orders) {
    List<Expression> keys = orders.stream().map(SortOrder::child).toList();
    SparkPlan plan = node.session().withActive(() -> KeysOnlyPlan.of(node.child(), keys));
    this.unbounded = new RangeBounds(orders, Scala.list(plan.output()), List.of());
    this.isColumnar = plan != node.child() && plan.supportsColumnar();
    if (isColumnar) {
      this.input = plan.executeColumnar();
    } else {
      this.input = plan == node.child() ? node.inputRDD() : plan.execute();
    }
  }

  /** Runs the sampling jobs for an exchange. */
  public static RangeBounds sample(
      ShuffleExchangeExec node, List<SortOrder> orders, int partitions) {
    return new RangeBounds(
        orders,
        Scala.list(node.child().output()),
        new RangeSampler(node, orders).bounds(partitions));
  }

  private List<UnsafeRow> bounds(int partitions) {
    int inputs = input.getNumPartitions();
    double wanted =
        Math.min(
            MAX_KEYS, (double) SQLConf.get().rangeExchangeSampleSizePerPartition() * partitions);
    int[] sizes = new int[inputs];
    Arrays.fill(sizes, (int) Math.ceil(OVERSAMPLING * wanted / inputs));
    KeyReservoir.Sample[] samples = new KeyReservoir.Sample[inputs];
    runJob(sizes, samples);

    // An input with far more than its share of the rows is sampled again, in proportion.
    long rows = Stream.of(samples).mapToLong(KeyReservoir.Sample::rows).sum();
    for (int i = 0; i < inputs; i++) {
      int share =
          (int)
              Math.ceil(
                  Math.min(1, wanted / (double) Math.max(1, rows)) * (double) samples[i].rows());
      sizes[i] = share > sizes[i] ? share : 0;
    }
    runJob(sizes, samples);

    ArrayBuffer<Tuple2<UnsafeRow, Object>> weighted = new ArrayBuffer<>();
    for (KeyReservoir.Sample sample : samples) {
      float weight = (float) sample.rows() / sample.keys().size();
      sample.keys().forEach(key -> weighted.$plus$eq(new Tuple2<>(key, weight)));
    }
    if (weighted.isEmpty()) {
      return List.of();
    }
    Comparator<InternalRow> ordering =
        RowOrdering.create(Scala.seq(unbounded.ordersOnKeys()), Scala.seq(List.of()));
    Object bounds =
        RangePartitioner$.MODULE$.determineBounds(
            weighted,
            Math.min(partitions, weighted.size()),
            Ordering$.MODULE$.<UnsafeRow>comparatorToOrdering(ordering::compare),
            ClassTag$.MODULE$.apply(UnsafeRow.class));
    return List.of((UnsafeRow[]) bounds);
  }

  /** Samples each input whose size is not 0. */
  private void runJob(int[] sizes, KeyReservoir.Sample[] samples) {
    int[] chosen = IntStream.range(0, sizes.length).filter(i -> sizes[i] > 0).toArray();
    if (chosen.length == 0) {
      return;
    }
    byte[][] taken = runJob(input, new SampleTask(unbounded, sizes, isColumnar), chosen);
    for (int i = 0; i < chosen.length; i++) {
      samples[chosen[i]] = KeyReservoir.Sample.fromBytes(taken[i], unbounded.orders().size());
    }
  }

  @SuppressWarnings("unchecked")
  private static byte[][] runJob(RDD<?> input, SampleTask task, int[] partitions) {
    return (byte[][])
        input
            .context()
            .runJob(
                (RDD<Object>) input,
                task,
                Scala.seq(IntStream.of(partitions).boxed().toList()),
                ClassTag$.MODULE$.apply(byte[].class));
  }

  @SuppressWarnings("ArrayRecordComponent")
  private record SampleTask(RangeBounds keys, int[] sizes, boolean isColumnar)
      implements Function2<TaskContext, Iterator<Object>, byte[]>, Serializable {
    @Override
    @SuppressWarnings("unchecked")
    public byte[] apply(TaskContext task, Iterator<Object> input) {
      int partition = task.partitionId();
      // The seed is fixed, so that the same input gets the same bounds in every run.
      KeyReservoir reservoir = new KeyReservoir(sizes[partition], toKey(), partition);
      KeyReservoir.Sample sample =
          isColumnar
              ? reservoir.ofBatches((Iterator<ColumnarBatch>) (Iterator<?>) input)
              : reservoir.ofRows((Iterator<InternalRow>) (Iterator<?>) input);
      return sample.toBytes();
    }

    /**
     * Keys are computed from unsafe rows, as in Spark. A scan's own rows, such as those of a
     * columnar batch, lack accessors that an expression may call.
     */
    private Function<InternalRow, UnsafeRow> toKey() {
      UnsafeProjection toKey = keys.newKeyProjection();
      if (!isColumnar) {
        return toKey::apply;
      }
      UnsafeProjection toUnsafe =
          UnsafeProjection.create(
              keys.input().stream().map(Attribute::dataType).toArray(DataType[]::new));
      return row -> toKey.apply(toUnsafe.apply(row));
    }
  }
}
