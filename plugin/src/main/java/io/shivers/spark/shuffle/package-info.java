/**
 * The shuffle's writers and reader on the external sorter: turns Spark's records, partitioners and
 * orderings into keys, and writes map output in Spark's format. Everything here is internal and may
 * change in any release.
 */
@NullMarked
package io.shivers.spark.shuffle;

import org.jspecify.annotations.NullMarked;
