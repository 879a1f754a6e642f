/**
 * The map side of a deduplication, without its sort. Start at {@code ShiversDeduplicateExec}.
 *
 * <p>The reduce side sorts stably and finishes the work, so the map side may combine as few of a
 * key's rows as it likes. It must only combine consecutive ones, and emit them in their order.
 */
@NullMarked
package io.shivers.spark.deduplicate;

import org.jspecify.annotations.NullMarked;
