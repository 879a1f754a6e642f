/**
 * Puts into the plan the sort that a file writer would otherwise build for itself, out of any
 * rule's reach. Start at {@code WriteSorts}.
 */
@NullMarked
package io.shivers.spark.filewrite;

import org.jspecify.annotations.NullMarked;
