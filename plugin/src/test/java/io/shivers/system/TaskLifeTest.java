package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.TaskTotals;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskContextImpl;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** Sorted records behave as stock Spark's do when their task is killed, ends or reports. */
@Tag("every-version")
class TaskLifeTest {
  private static final AtomicInteger SEEN = new AtomicInteger();
  private static final List<Iterator<Tuple2<Integer, Integer>>> UNREAD =
      new CopyOnWriteArrayList<>();

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.master=local[2,2]", LocalSpark.SPILL_AFTER + 5000);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void aKilledTaskStopsAtTheNextRecord() {
    List<JavaRDD<?>> jobs =
        List.of(
            pairs(250).groupByKey(1).keys(),
            pairs(250).sortByKey(true, 1).keys(),
            spark.session().sql("SELECT * FROM range(0, 250, 1, 1) SORT BY -id").javaRDD());
    for (JavaRDD<?> job : jobs) {
      SEEN.set(0);
      spark.onShivers(
          () -> {
            job.foreach(
                record -> {
                  TaskContextImpl task = (TaskContextImpl) TaskContext.get();
                  if (task.attemptNumber() == 0 && SEEN.incrementAndGet() == 3) {
                    task.markInterrupted("killed by the test");
                  }
                });
            return job;
          });
      assertThat(SEEN).hasValue(3);
    }
  }

  @Test
  void aKilledTaskCombinesNoneOfWhatItHasReadAhead() {
    SEEN.set(0);
    JavaPairRDD<Integer, Integer> combined =
        pairs(250)
            .combineByKey(
                value -> {
                  TaskContextImpl task = (TaskContextImpl) TaskContext.get();
                  if (task.attemptNumber() == 0 && SEEN.incrementAndGet() == 3) {
                    task.markInterrupted("killed by the test");
                  }
                  return value;
                },
                Integer::sum,
                Integer::sum,
                new HashPartitioner(1),
                false,
                null);
    assertThat(spark.onShivers(combined::count).result()).isEqualTo(250);
    assertThat(SEEN).hasValue(3);
  }

  /** A cached Scala stream is such an iterator: a later task reads the rest of it. */
  @Test
  void whatIsInMemoryStaysReadableAfterItsTask() {
    for (JavaPairRDD<Integer, Integer> job :
        List.of(
            pairs(2000).reduceByKey(Integer::sum, 1),
            pairs(2000).sortByKey(true, 1),
            // Later partitions are opened only after the task has ended.
            pairs(2000).reduceByKey(Integer::sum, 4).coalesce(1))) {
      List<Integer> keys = new ArrayList<>();
      leaveUnread(job).forEachRemaining(pair -> keys.add(pair._1()));
      assertThat(keys).hasSize(2000).doesNotHaveDuplicates();
      Leftovers.assertNone(spark);
    }
  }

  @Test
  void whatWasSpilledIsReportedAsGoneRatherThanCutShort() {
    Iterator<?> unread = leaveUnread(pairs(6000).sortByKey(true, 1));
    assertThatThrownBy(() -> unread.forEachRemaining(pair -> {}))
        .hasMessageContaining("their task has ended");
  }

  @ParameterizedTest(name = "SQL: {0}")
  @ValueSource(booleans = {false, true})
  void aTaskOfAUnionReportsOnlyItsOwnBranch(boolean sql) {
    Runnable union =
        () -> {
          JavaRDD<Integer> all = spark.context().emptyRDD();
          for (int i = 0; i < 20; i++) {
            all =
                all.union(
                    sql
                        ? spark
                            .session()
                            .sql("SELECT * FROM range(0, 9, 1, 1) SORT BY -id")
                            .queryExecution()
                            .toRdd()
                            .toJavaRDD()
                            .map(row -> 0)
                        : pairs(9).reduceByKey(Integer::sum, 1).keys());
          }
          assertThat(all.count()).isEqualTo(180);
        };
    TaskTotals ours = spark.onShivers(() -> TaskTotals.of(spark, union)).result();
    TaskTotals stock = spark.onStock(() -> TaskTotals.of(spark, union));
    assertThat(ours.tasks).isEqualTo(stock.tasks);
    assertThat(ours.resultBytes).isLessThan(stock.resultBytes + 1000 * stock.tasks);
  }

  private static Iterator<Tuple2<Integer, Integer>> leaveUnread(JavaPairRDD<Integer, Integer> job) {
    UNREAD.clear();
    spark.onShivers(
        () -> {
          job.foreachPartition(pairs -> UNREAD.add(pairs));
          return job;
        });
    return UNREAD.get(0);
  }

  private static JavaPairRDD<Integer, Integer> pairs(int count) {
    return spark
        .context()
        .parallelize(IntStream.range(0, count).boxed().toList(), 1)
        .mapToPair(n -> new Tuple2<>(-n, n));
  }
}
