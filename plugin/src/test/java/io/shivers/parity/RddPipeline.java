package io.shivers.parity;

import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;

/**
 * Shuffles whose results are each read by one task. An operator that follows another fills its map
 * side while that one is being read. An operator beside another starts from the input, and one task
 * reads the two in turns. Either way, several sorters are alive at once.
 *
 * @param sharedWords the length of the array that all the input's items share
 */
record RddPipeline(Data data, int sharedWords, List<Step> steps) implements Pipeline {
  record Step(RddOperator operator, boolean beside) {}

  static RddPipeline random(Dice dice, Serialization serialization, Data data, int operators) {
    int sorting = dice.between(0, operators - 1);
    List<Step> steps = new ArrayList<>();
    for (int i = 0; i < operators; i++) {
      steps.add(new Step(RddOperator.random(dice, i == sorting), i > 0 && dice.oneIn(2)));
    }
    boolean shares = serialization.keepsSharing() && dice.oneIn(3);
    return new RddPipeline(data, shares ? 2000 : 0, steps);
  }

  /** Returns whether a step runs on Spark's own spilling map. */
  boolean needsSparksMemory() {
    return steps.stream()
        .anyMatch(step -> step.operator().kind().compareTo(RddOperator.Kind.COGROUP) >= 0);
  }

  @Override
  public Answer run(LocalSpark spark) {
    JavaRDD<Item> input = input(spark, data, sharedWords);
    JavaRDD<Item> items = input;
    for (Step step : steps) {
      JavaRDD<Item> output = step.operator().apply(step.beside() ? input : items, input);
      output = withNewKeys(output.coalesce(1), data);
      items = step.beside() ? items.zipPartitions(output, RddPipeline::inTurns) : output;
    }
    return Answer.of(items.map(Item::checksum).collect().stream());
  }

  private static JavaRDD<Item> input(LocalSpark spark, Data data, int sharedWords) {
    return spark
        .context()
        .parallelize(List.of(0), 1)
        .flatMap(
            ignored -> {
              long[] shared = LongStream.range(0, sharedWords).toArray();
              return LongStream.range(0, data.rows())
                  .mapToObj(index -> Item.of(data.key(index), index, data.size(index), shared))
                  .iterator();
            });
  }

  /** Draws keys with the input's skew, so that the next operator does not find them in order. */
  private static JavaRDD<Item> withNewKeys(JavaRDD<Item> items, Data data) {
    return items.map(item -> item.withKey(data.key(Math.floorMod(item.value, data.rows()))));
  }

  private static Iterator<Item> inTurns(Iterator<Item> left, Iterator<Item> right) {
    return new Iterator<>() {
      private boolean leftsTurn;

      @Override
      public boolean hasNext() {
        return left.hasNext() || right.hasNext();
      }

      @Override
      public Item next() {
        leftsTurn = !leftsTurn;
        return (leftsTurn && left.hasNext()) || !right.hasNext() ? left.next() : right.next();
      }
    };
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(data + ", sharing " + sharedWords + " words");
    for (Step step : steps) {
      text.append(step.beside() ? "\nbeside " : "\nthen ").append(step.operator());
    }
    return text.toString();
  }
}
