package io.shivers.examples.bench.job;

import io.shivers.examples.bench.data.Table;
import java.io.IOException;
import java.io.Serializable;
import java.time.Duration;
import java.util.List;
import org.apache.spark.sql.SparkSession;

/** Something to time. It is sent to an engine's JVM, and runs there. */
public interface Work extends Serializable {
  /** The input, which is in the cache before anything else is called. */
  List<Table> tables();

  /** What is done once, before the clock starts. */
  default void prepare(SparkSession spark) {
    tables().forEach(table -> table.register(spark));
  }

  /** The timed part. */
  void run(SparkSession spark) throws Exception;

  /** How long a JVM may go on compiling after a run, which would slow the next engine's. */
  default Duration settlingTime() {
    return Duration.ofSeconds(2);
  }

  /** What is done after each run, once the clock has stopped. */
  default void tidy(SparkSession spark) throws IOException {
    // The next run gets an empty heap, and Spark learns that the shuffle's files can go.
    System.gc();
  }

  /**
   * Does the same work as {@link #run}, but looks at the result.
   *
   * @return the answer, or enough of it for {@link #compare}
   * @throws WrongAnswer if it is out of order
   */
  Serializable check(SparkSession spark) throws Exception;

  /**
   * Judges one result of {@link #check} by stock Spark's.
   *
   * @throws WrongAnswer if they cannot both be right
   */
  default void compare(SparkSession stockSpark, Serializable stock, Serializable other) {
    if (!stock.equals(other)) {
      throw new WrongAnswer("it has " + other + ", but stock Spark's has " + stock);
    }
  }
}
