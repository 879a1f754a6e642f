/**
 * Decides who runs each part of a shuffle, and sorts on the reduce side. Start at {@code
 * ShuffleRoute}.
 */
@NullMarked
package io.shivers.spark.shuffle;

import org.jspecify.annotations.NullMarked;
