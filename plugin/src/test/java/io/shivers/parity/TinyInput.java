package io.shivers.parity;

import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/**
 * The rows of a tiny query. They come from an RDD, so that queries of one shape share generated
 * code whatever their rows, or else from files, whose scan the plugin's sampling cuts down.
 */
record TinyInput(int seed, int rows, int mapTasks, Keys keys, int longestPad, String format) {
  private static final StructType SCHEMA =
      StructType.fromDDL("id LONG NOT NULL, k LONG, s STRING, v INT, pad STRING");

  enum Keys {
    EQUAL,
    FEW,
    MANY,
    ONE_DOMINANT,
    RISING,
    FALLING
  }

  static TinyInput draw(Dice dice) {
    return new TinyInput(
        dice.between(0, 1 << 30),
        dice.between(0, dice.pick(12, 40, 40, 90)),
        dice.between(1, 3),
        dice.pick(Keys.values()),
        dice.pick(0, 9, 60, 700),
        dice.oneIn(20) ? dice.pick("parquet", "json", "csv") : "");
  }

  /** Makes the view {@code input}. */
  void register(LocalSpark spark, SparkSession session) {
    Dice dice = new Dice(seed);
    List<Row> all = new ArrayList<>();
    for (int id = 0; id < rows; id++) {
      String word =
          dice.oneIn(20)
              ? null
              : dice.pick("word", "WORD", "", "a-long-shared-prefix/") + dice.between(0, 3);
      String pad = String.valueOf((char) ('a' + id % 26)).repeat(dice.between(0, longestPad));
      all.add(RowFactory.create((long) id, key(id, dice), word, dice.between(0, 99), pad));
    }
    Dataset<Row> input =
        session.createDataFrame(spark.context().parallelize(all, mapTasks), SCHEMA);
    if (!format.isEmpty()) {
      String path = spark.directory().resolve("input" + seed).toString();
      input.write().mode("overwrite").format(format).save(path);
      input = session.read().schema(SCHEMA).format(format).load(path);
    }
    input.createOrReplaceTempView("input");
  }

  private Long key(int id, Dice dice) {
    if (keys != Keys.EQUAL && seed % 3 == 0 && dice.oneIn(9)) {
      return null;
    }
    return (long)
        switch (keys) {
          case EQUAL -> 7;
          case FEW -> dice.between(0, 3);
          case MANY -> dice.between(0, rows);
          case ONE_DOMINANT -> dice.oneIn(5) ? dice.between(0, rows) : 5;
          case RISING -> id / 3;
          case FALLING -> (rows - 1 - id) / 4;
        };
  }
}
