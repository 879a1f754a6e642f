package io.shivers.spark.shuffle.entry;

import io.shivers.annotation.Internal;
import org.apache.spark.Aggregator;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Function2;

/**
 * The functions of a Spark aggregator, without their types.
 *
 * @param create starts a combined value from a key's first input
 * @param add folds a further input into a combined value
 * @param merge joins two combined values
 */
@Internal
public record Combiner(
    Function1<@Nullable Object, @Nullable Object> create,
    Function2<@Nullable Object, @Nullable Object, @Nullable Object> add,
    Function2<@Nullable Object, @Nullable Object, @Nullable Object> merge) {

  /** Returns the combiner for inputs that are plain values. */
  @SuppressWarnings("unchecked")
  public static Combiner ofValues(Aggregator<?, ?, ?> aggregator) {
    Aggregator<Object, Object, Object> untyped = (Aggregator<Object, Object, Object>) aggregator;
    return new Combiner(untyped.createCombiner(), untyped.mergeValue(), untyped.mergeCombiners());
  }

  /** Returns the combiner for inputs that the map side has combined already. */
  public static Combiner ofCombiners(Aggregator<?, ?, ?> aggregator) {
    Combiner values = ofValues(aggregator);
    return new Combiner(combined -> combined, values.merge, values.merge);
  }
}
