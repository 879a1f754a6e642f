package io.shivers.parity;

import io.shivers.testing.LocalSpark;

/** One tiny query with its input and sizes, and how its runs are compared. */
interface TinyCase {
  /** Consecutive seeds share a query's shape, and so its generated code, but not rows or sizes. */
  int SEEDS_PER_SHAPE = 10;

  /**
   * What one run gave.
   *
   * @param answer must be stock Spark's
   * @param plan what adaptive execution made of the query, which can depend on timing in Spark too
   * @param layout the partitions, and the sizes told to the scheduler, which must not depend on
   *     memory
   */
  record Outcome(Object answer, String plan, Object layout) {}

  static TinyCase of(long seed, Serialization serialization) {
    Dice shape = new Dice(Dice.mix(1, Math.floorDiv(seed, SEEDS_PER_SHAPE)));
    Dice details = new Dice(Dice.mix(2, seed));
    return shape.oneIn(8)
        ? Rdd.draw(shape, details, serialization)
        : TinySqlCase.draw(shape, details);
  }

  TinySizes sizes();

  /** Makes the input. */
  default void prepare(LocalSpark spark) {}

  /** Plans the query afresh and runs it. */
  Outcome run(LocalSpark spark);

  /** Returns whether stock Spark's answer leaves the plugin's free. */
  default boolean promisesNothing(Outcome stock) {
    return false;
  }

  /** Shuffles of RDDs. */
  record Rdd(RddPipeline pipeline, TinySizes sizes) implements TinyCase {
    static Rdd draw(Dice shape, Dice details, Serialization serialization) {
      RddPipeline pipeline =
          RddPipeline.random(shape, serialization, Data.tiny(details), shape.between(1, 2));
      return new Rdd(pipeline, TinySizes.draw(details, true, pipeline.needsSparksMemory()));
    }

    @Override
    public Outcome run(LocalSpark spark) {
      return new Outcome(pipeline.run(spark), "", "");
    }
  }
}
