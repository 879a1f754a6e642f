package io.shivers.spark.exchange.sample;

import io.shivers.annotation.Internal;
import io.shivers.spark.exchange.format.ExchangeMetric;
import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.DriverMetrics;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.LongToIntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.exchange.ENSURE_REQUIREMENTS$;
import org.apache.spark.sql.execution.exchange.REPARTITION_BY_COL$;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.internal.SQLConf;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.Function2;
import scala.collection.Iterator;
import scala.reflect.ClassTag$;

/**
 * Picks the bounds of a range exchange. The samples have the sizes and weights that Spark's have,
 * and Spark's own code picks the bounds from them. The rows come from the first of these that
 * applies: a {@link ReducerSample}, a {@link KeysOnlyPlan}, or the whole input.
 */
@Internal
public final class RangeSampler {
  /**
   * What a sample came to.
   *
   * @param dominantShares by partition, the share of the rows that its single key has
   */
  public record Result(RangeBounds bounds, Map<Integer, Double> dominantShares) {}

  private static final Logger LOG = LoggerFactory.getLogger(RangeSampler.class);

  /** More keys than this would burden the driver. */
  private static final double MAX_KEYS = 1e6;

  /** Each input is sampled as if it had this many times its even share of the rows. */
  private static final double OVERSAMPLING = 3;

  /** The same for thinned input, which makes up for the error that thinning adds. */
  private static final double THINNED_OVERSAMPLING = 4;

  /**
   * The rows in the smallest partition that coalescing makes, if a row has some 300 bytes. That
   * partition must get {@code sampleSizePerPartition} keys.
   */
  private static final int COALESCED_ROWS = 3200;

  /** The fewest ranges on which the halves of a {@link ReducerSample} must agree. */
  private static final int MIN_COMPARED_RANGES = 8;

  private final ShuffleExchangeExec node;
  private final List<SortOrder> orders;
  private final int partitions;
  private final int keysPerPartition;
  private final boolean isCoalesced;
  private final Comparator<InternalRow> ordering;
  private String method = "";

  private RangeSampler(ShuffleExchangeExec node, List<SortOrder> orders) {
    this.node = node;
    this.orders = orders;
    this.partitions = node.outputPartitioning().numPartitions();
    SQLConf conf = node.conf();
    this.keysPerPartition = conf.rangeExchangeSampleSizePerPartition();
    this.isCoalesced =
        conf.adaptiveExecutionEnabled()
            && conf.coalesceShufflePartitionsEnabled()
            && Boolean.parseBoolean(
                conf.getConfString(
                    "spark.sql.adaptive.applyFinalStageShuffleOptimizations", "true"))
            && List.of(ENSURE_REQUIREMENTS$.MODULE$, REPARTITION_BY_COL$.MODULE$)
                .contains(node.shuffleOrigin());
    this.ordering =
        RowOrdering.create(Scala.seq(boundsOf(List.of()).ordersOnKeys()), Scala.seq(List.of()));
  }

  /**
   * Runs the sampling jobs for an exchange.
   *
   * @param inPart whether the sample may leave out rows of the input
   * @param isolates whether to give each dominant key a partition of its own
   * @param ranges says how many partitions to make for about so many rows
   */
  public static Result sample(
      ShuffleExchangeExec node,
      List<SortOrder> orders,
      boolean inPart,
      boolean isolates,
      LongToIntFunction ranges) {
    RangeSampler sampler = new RangeSampler(node, orders);
    long start = System.nanoTime();
    SortedKeys keys = node.session().withActive(() -> sampler.keys(inPart));
    Result result = sampler.cut(keys, isolates, ranges);
    DriverMetrics.post(
        node,
        ExchangeMetric.SAMPLING_MILLIS.key,
        TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start));
    LOG.info(
        "The exchange for {} sampled {}, and cut {} keys into {} ranges, {} of them a dominant key",
        orders,
        sampler.method,
        keys.size(),
        result.bounds.partitions(),
        result.dominantShares.size());
    return result;
  }

  private SortedKeys keys(boolean inPart) {
    ReducerSample some = inPart ? ReducerSample.of(node.child()).orElse(null) : null;
    if (some != null) {
      SortedKeys keys = keys(some.input());
      int ranges =
          isCoalesced
              ? Math.min(partitions, Math.max(MIN_COMPARED_RANGES, some.tasks()))
              : partitions;
      if (keys.variance(some.half(0), some.half(1), ranges) <= 1.0 / keysPerPartition) {
        return keys;
      }
      method += ", which disagreed, and then ";
    }
    Thinning thinning =
        new Thinning(isCoalesced ? Math.max(1, COALESCED_ROWS / keysPerPartition) : 1);
    if (!inPart) {
      thinning.forbid();
    }
    List<Expression> keys = orders.stream().map(SortOrder::child).toList();
    return keys(
        KeysOnlyPlan.of(node.child(), keys, thinning).orElseGet(() -> SampleInput.whole(node)));
  }

  private SortedKeys keys(SampleInput input) {
    method += input.method();
    int inputs = input.rows().getNumPartitions();
    double wanted = Math.min(MAX_KEYS, (double) keysPerPartition * partitions);
    boolean isThinned = input.thinning() != null && input.thinning().mayDropRows();
    double oversampling = isThinned && !isCoalesced ? THINNED_OVERSAMPLING : OVERSAMPLING;
    int[] sizes = new int[inputs];
    Arrays.fill(sizes, (int) Math.ceil(oversampling * wanted / inputs));
    KeyReservoir.Sample[] samples = new KeyReservoir.Sample[inputs];
    runJob(input, sizes, samples);

    // An input with far more than its share of the rows is sampled again, in proportion.
    double[] rows = new double[inputs];
    Arrays.setAll(rows, i -> input.scales().applyAsDouble(i) * (double) samples[i].rows());
    double fraction = Math.min(1, wanted / Math.max(1, DoubleStream.of(rows).sum()));
    for (int i = 0; i < inputs; i++) {
      int share = (int) Math.min((double) samples[i].rows(), Math.ceil(fraction * rows[i]));
      sizes[i] = share > sizes[i] ? share : 0;
    }
    runJob(input, sizes, samples);
    SortedKeys keys = new SortedKeys(samples, input.scales(), ordering);
    DriverMetrics.post(node, input.shownAs().key, keys.size());
    return keys;
  }

  /** A dominant key is two bounds in a row, so that the partition between them holds it alone. */
  private Result cut(SortedKeys keys, boolean isolates, LongToIntFunction ranges) {
    int count = ranges.applyAsInt(keys.rows());
    SortedMap<UnsafeRow, Double> dominant =
        isolates ? keys.dominant(count) : new TreeMap<>(ordering);
    List<UnsafeRow> bounds = new ArrayList<>();
    Map<Integer, Double> shares = new HashMap<>();
    for (UnsafeRow bound : keys.bounds(count - dominant.size())) {
      bounds.add(bound);
      Double share = dominant.get(bound);
      if (share != null) {
        shares.put(bounds.size(), share);
        bounds.add(bound);
      }
    }
    return new Result(boundsOf(bounds), shares);
  }

  private RangeBounds boundsOf(List<UnsafeRow> keys) {
    return new RangeBounds(orders, Scala.list(node.child().output()), keys);
  }

  /** Samples each input whose size is not 0. */
  private void runJob(SampleInput input, int[] sizes, KeyReservoir.Sample[] samples) {
    List<Integer> chosen =
        IntStream.range(0, sizes.length).filter(i -> sizes[i] > 0).boxed().toList();
    if (chosen.isEmpty()) {
      return;
    }
    SampleTask task =
        new SampleTask(
            new RangeBounds(orders, input.columns(), List.of()),
            sizes,
            (double) maxResultBytes() / (double) IntStream.of(sizes).asLongStream().sum(),
            input.thinning());
    byte[][] taken =
        (byte[][])
            node.sparkContext()
                .runJob(
                    input.rows(), task, Scala.seq(chosen), ClassTag$.MODULE$.apply(byte[].class));
    for (int i = 0; i < taken.length; i++) {
      samples[chosen.get(i)] = KeyReservoir.Sample.fromBytes(taken[i], orders.size());
    }
  }

  /** Leaves room for the rest of a task's result, and for the driver's copies of the keys. */
  private long maxResultBytes() {
    long limit =
        JavaUtils.byteStringAsBytes(
            node.sparkContext().conf().get("spark.driver.maxResultSize", "1g"));
    long heap = Math.min(Runtime.getRuntime().maxMemory() / 8, 1 << 30);
    return limit > 0 ? Math.min(limit / 2, heap) : heap;
  }

  @SuppressWarnings("ArrayRecordComponent")
  private record SampleTask(
      RangeBounds keys, int[] sizes, double bytesPerKey, @Nullable Thinning thinning)
      implements Function2<TaskContext, Iterator<InternalRow>, byte[]>, Serializable {
    @Override
    public byte[] apply(TaskContext task, Iterator<InternalRow> rows) {
      int size = sizes[task.partitionId()];
      // The seed is fixed, so that the same input gets the same bounds in every run.
      KeyReservoir reservoir =
          new KeyReservoir(
              size,
              (long) (size * bytesPerKey),
              keys.newKeyProjection()::apply,
              task.partitionId());
      int weight = keys.input().size() - 1;
      while (rows.hasNext()) {
        InternalRow row = rows.next();
        if (thinning == null) {
          reservoir.add(row, 1);
        } else {
          reservoir.add(row, row.getInt(weight));
          thinning.follow(reservoir.rowsPerKey());
        }
      }
      return reservoir.sample().toBytes();
    }
  }
}
