/**
 * A sorter's account with Spark's memory manager. {@code SorterMemory} states the rule for what a
 * sorter may hold.
 */
@NullMarked
package io.shivers.external.memory;

import org.jspecify.annotations.NullMarked;
