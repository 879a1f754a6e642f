/**
 * Builds normalized keys for an RDD's {@code Ordering}, if it is a known one ({@code
 * KnownOrderings}) or can be inferred from a sample ({@code OrderGuess}).
 */
@NullMarked
package io.shivers.spark.shuffle.ordering;

import org.jspecify.annotations.NullMarked;
