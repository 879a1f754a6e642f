package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import java.io.IOException;

/** A sorted run, read once from start to end. */
@Internal
public interface BatchSource<B> {
  /** Refills {@code batch} with the next records. Returns false, leaving it empty, at the end. */
  boolean read(B batch) throws IOException;
}
