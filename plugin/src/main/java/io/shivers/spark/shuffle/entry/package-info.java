/** Sorts and combines RDD records that are held as objects. Start at {@code EntrySorter}. */
@NullMarked
package io.shivers.spark.shuffle.entry;

import org.jspecify.annotations.NullMarked;
