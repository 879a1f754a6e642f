package io.shivers.spark.sql;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/**
 * The sorters of each running task, by plan node, so that a join that has finished with a node can
 * free its sorter early.
 *
 * <p>A join names only the node. If one task runs that node twice side by side, as in a zip of a
 * result with itself, there is no telling which sorter is meant. None is freed early then: they
 * still yield their memory on demand, and close with the task.
 */
final class OpenSorters {
  /** The reference is weak because one task may run a node for thousands of partitions in turn. */
  private record Opened(Object node, WeakReference<UnsafeRowSorter> sorter) {}

  private static final Map<TaskContext, OpenSorters> BY_TASK = new ConcurrentHashMap<>();

  private final List<Opened> opened = new ArrayList<>();

  private OpenSorters() {}

  static void add(TaskContext task, Object node, UnsafeRowSorter sorter) {
    OpenSorters created = new OpenSorters();
    OpenSorters existing = BY_TASK.putIfAbsent(task, created);
    (existing == null ? created : existing).add(new Opened(node, new WeakReference<>(sorter)));
    if (existing == null) {
      task.addTaskCompletionListener((TaskCompletionListener) done -> BY_TASK.remove(task));
    }
  }

  /** Frees the sorter that the current task runs for a node, if there is just one. */
  static void abandon(Object node) {
    TaskContext task = TaskContext.get();
    OpenSorters sorters = task == null ? null : BY_TASK.get(task);
    if (sorters != null) {
      sorters.abandonOnly(node);
    }
  }

  private synchronized void add(Opened sorter) {
    opened.add(sorter);
  }

  private synchronized void abandonOnly(Object node) {
    List<Opened> matches = opened.stream().filter(entry -> entry.node() == node).toList();
    if (matches.size() == 1) {
      opened.removeIf(entry -> entry.node() == node);
      UnsafeRowSorter sorter = matches.get(0).sorter().get();
      if (sorter != null) {
        sorter.abandon();
      }
    }
  }
}
