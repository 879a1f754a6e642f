package io.shivers.examples.table;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** An open file, read one item at a time. */
interface Cursor<T> extends Closeable {
  /** The next item, or null at the end. */
  @Nullable T next() throws IOException;

  /** The remaining items, for the running Spark task. The file is closed when the task ends. */
  default Iterator<T> forTask() {
    TaskCompletionListener closer =
        task -> {
          try {
            close();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    TaskContext.get().addTaskCompletionListener(closer);
    return Stream.generate(this::nextUnchecked).takeWhile(Objects::nonNull).iterator();
  }

  private @Nullable T nextUnchecked() {
    try {
      return next();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
