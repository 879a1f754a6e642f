package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.Serializer;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.TaskTotals;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.serializer.KryoRegistrator;
import org.apache.spark.sql.catalyst.expressions.GenericRowWithSchema;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** Whatever a user's serializer does that stock Spark tolerates, the plugin tolerates too. */
@Tag("every-version")
class UsersSerializersTest {
  public static final class Stamp implements Serializable {
    private static final long serialVersionUID = 1L;
    long time;

    Stamp(long time) {
      this.time = time;
    }

    @Override
    public String toString() {
      return "at " + time;
    }
  }

  /** 8 is Kryo's id for a double. */
  public static final class TakesBuiltInId implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.register(Stamp.class, 8);
    }
  }

  public static class ReusesObject implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.register(
          Stamp.class,
          new Serializer<Stamp>() {
            private final Stamp reused = new Stamp(0);

            @Override
            public void write(Kryo kryo, Output out, Stamp stamp) {
              out.writeLong(stamp.time);
            }

            @Override
            public Stamp read(Kryo kryo, Input in, Class<Stamp> type) {
              reused.time = in.readLong();
              return reused;
            }
          });
    }
  }

  /** Without auto-reset, Spark buffers and spills a map task's records as objects. */
  public static final class ReusesObjectWithoutAutoReset extends ReusesObject {
    @Override
    public void registerClasses(Kryo kryo) {
      super.registerClasses(kryo);
      kryo.setAutoReset(false);
    }
  }

  @Test
  void aRegistratorMayTakeOverABuiltInId() {
    try (LocalSpark spark = withKryo(TakesBuiltInId.class)) {
      Supplier<List<String>> job =
          () -> stamps(spark, 2).sortByKey(true, 1).map(Tuple2::toString).collect();
      assertThat(spark.onShivers(job).result())
          .containsExactly("(0,at 0)", "(1,at 1)")
          .isEqualTo(spark.onStock(job));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSerializerMayReadEveryRecordIntoOneObject(boolean spilling) {
    Class<?> registrator = spilling ? ReusesObjectWithoutAutoReset.class : ReusesObject.class;
    try (LocalSpark spark =
        withKryo(
            registrator,
            "spark.shuffle.sort.bypassMergeThreshold=1",
            LocalSpark.SPILL_AFTER + (spilling ? 4 : 1000))) {
      Supplier<Map<Integer, Long>> job =
          () ->
              stamps(spark, 10)
                  .combineByKey(
                      stamp -> stamp.time,
                      (sum, stamp) -> sum + stamp.time,
                      Long::sum,
                      new HashPartitioner(2),
                      false,
                      null)
                  .collectAsMap();
      LocalSpark.Measured<Map<Integer, Long>> run = spark.onShivers(job);
      assertThat(run.count(SortMetric.SPILLS) > 0).isEqualTo(spilling);
      assertThat(run.result()).isEqualTo(Map.of(0, 20L, 1, 25L)).isEqualTo(spark.onStock(job));
    }
  }

  @Test
  @Tag("slow")
  void whatRecordsShareIsNotWrittenMoreOftenThanStockWritesIt() {
    StructType columns = new StructType();
    for (int i = 0; i < 300; i++) {
      columns = columns.add("column_" + i, DataTypes.IntegerType);
    }
    StructType schema = columns;
    try (LocalSpark spark = new LocalSpark(LocalSpark.SPILL_AFTER + 2500)) {
      Runnable reduce =
          () ->
              assertThat(
                      spark
                          .context()
                          .parallelize(IntStream.range(0, 6000).boxed().toList(), 1)
                          .mapToPair(
                              n ->
                                  new Tuple2<>(
                                      n, new GenericRowWithSchema(new Object[300], schema)))
                          .reduceByKey((a, b) -> a, 1)
                          .count())
                  .isEqualTo(6000);
      LocalSpark.Measured<TaskTotals> ours = spark.onShivers(() -> TaskTotals.of(spark, reduce));
      TaskTotals stock = spark.onStock(() -> TaskTotals.of(spark, reduce));

      assertThat(ours.count(SortMetric.SPILLS)).isEqualTo(4);
      assertThat(ours.result().shuffledBytes).isBetween(1L, stock.shuffledBytes * 5 / 4);
      assertThat(ours.result().spilledBytes).isBetween(1L, stock.spilledBytes * 5 / 4);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"JavaSerializer", "KryoSerializer"})
  void aSpillMayHoldManyOfTheSerializersStreams(String serializer) {
    try (LocalSpark spark =
        new LocalSpark(
            "spark.serializer=org.apache.spark.serializer." + serializer,
            "spark.shuffle.spill.batchSize=50",
            LocalSpark.SPILL_AFTER + 700)) {
      Supplier<List<String>> job =
          () ->
              stamps(spark, 3000)
                  .values()
                  .mapToPair(stamp -> new Tuple2<>(stamp.time % 900, stamp))
                  .reduceByKey((a, b) -> new Stamp(a.time + b.time), 3)
                  .sortByKey(true, 1)
                  .map(Tuple2::toString)
                  .collect();
      LocalSpark.Measured<List<String>> run = spark.onShivers(job);
      assertThat(run.count(SortMetric.SPILLS)).isPositive();
      assertThat(run.result()).isEqualTo(spark.onStock(job));
    }
  }

  /** A key that is a Scala product in name only. */
  record Opaque(int number) implements scala.Product, Comparable<Opaque>, Serializable {
    @Override
    public int compareTo(Opaque other) {
      return Integer.compare(number, other.number);
    }

    @Override
    public int productArity() {
      throw new UnsupportedOperationException();
    }

    @Override
    public Object productElement(int index) {
      throw new UnsupportedOperationException();
    }

    @Override
    public boolean canEqual(Object other) {
      return other instanceof Opaque;
    }
  }

  @Test
  void noMethodOfAKeyIsCalledThatSparkLeavesAlone() {
    try (LocalSpark spark = new LocalSpark()) {
      JavaRDD<Integer> sorted =
          stamps(spark, 9000)
              .mapToPair(pair -> new Tuple2<>(new Opaque((int) -pair._2().time), 0))
              .sortByKey(true, 1)
              .map(pair -> pair._1().number());
      assertThat(spark.onShivers(sorted::collect).result()).hasSize(9000).isSorted();
    }
  }

  private static LocalSpark withKryo(Class<?> registrator, String... more) {
    return new LocalSpark(
        ArrayUtils.addAll(
            more,
            LocalSpark.KRYO,
            "spark.kryo.referenceTracking=false",
            "spark.kryo.registrator=" + registrator.getName()));
  }

  /** The stamps 0 to count - 1, keyed by parity. */
  private static JavaPairRDD<Integer, Stamp> stamps(LocalSpark spark, int count) {
    return spark
        .context()
        .parallelize(IntStream.range(0, count).boxed().toList(), 1)
        .mapToPair(n -> new Tuple2<>(n % 2, new Stamp(n)));
  }
}
