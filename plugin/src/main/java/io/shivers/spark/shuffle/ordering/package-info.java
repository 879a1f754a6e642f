/**
 * Turns an RDD's {@code Ordering} into digits, where the ordering is a known one or can be guessed.
 */
@NullMarked
package io.shivers.spark.shuffle.ordering;

import org.jspecify.annotations.NullMarked;
