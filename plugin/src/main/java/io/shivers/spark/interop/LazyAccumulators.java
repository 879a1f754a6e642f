package io.shivers.spark.interop;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.util.AccumulatorV2;
import org.jspecify.annotations.Nullable;

/**
 * Accumulators that reach only the tasks that use them.
 *
 * <p>An accumulator joins a task when it is deserialized, and is then sent back in that task's
 * result. Every task of a union deserializes all of the union's branches. These accumulators
 * therefore travel as bytes, which a task deserializes when it first calls {@link #get}.
 */
@Internal
public final class LazyAccumulators<A extends AccumulatorV2<?, ?>>
    implements Supplier<List<A>>, Serializable {
  private static final long serialVersionUID = 1L;

  private transient @Nullable List<A> accumulators;
  private byte @Nullable [] serialized;

  /** Takes accumulators that are registered on the driver, and keeps them alive there. */
  public LazyAccumulators(List<A> accumulators) {
    this.accumulators = List.copyOf(accumulators);
  }

  /** Returns the accumulators. On an executor, the first call must be on a thread of the task. */
  @Override
  @SuppressWarnings("unchecked")
  public synchronized List<A> get() {
    if (accumulators == null) {
      try (ObjectInputStream in =
          new ObjectInputStream(new ByteArrayInputStream(requireNonNull(serialized)))) {
        accumulators = (List<A>) in.readObject();
      } catch (IOException | ClassNotFoundException e) {
        throw new IllegalStateException("Cannot deserialize a sorter's accumulators", e);
      }
    }
    return accumulators;
  }

  private synchronized void writeObject(ObjectOutputStream out) throws IOException {
    if (serialized == null) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (ObjectOutputStream objects = new ObjectOutputStream(bytes)) {
        objects.writeObject(accumulators);
      }
      serialized = bytes.toByteArray();
    }
    out.defaultWriteObject();
  }
}
