/** A sorter's link to its task: its settings and its metrics. Start at {@code SortContext}. */
@NullMarked
package io.shivers.external.task;

import org.jspecify.annotations.NullMarked;
