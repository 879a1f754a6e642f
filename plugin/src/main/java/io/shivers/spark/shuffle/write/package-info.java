/**
 * Writes a map task's output in Spark's format: one data file, its index and its checksums. Start
 * at {@code MapWriter}.
 */
@NullMarked
package io.shivers.spark.shuffle.write;

import org.jspecify.annotations.NullMarked;
