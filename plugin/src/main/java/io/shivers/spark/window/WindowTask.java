package io.shivers.spark.window;

import io.shivers.external.task.SortContext;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a task gives to its window.
 *
 * @param contexts makes the context of a sorter that holds peers
 * @param before the rows in earlier ranges, if the task has one range of a whole table
 */
record WindowTask(Supplier<SortContext> contexts, @Nullable Summary before) {}
