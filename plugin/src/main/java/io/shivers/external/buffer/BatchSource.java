package io.shivers.external.buffer;

import java.io.IOException;

/** A sorted run, read once from start to end. */
public interface BatchSource<B> {
  /** Refills {@code batch} with the next records. Returns false, leaving it empty, at the end. */
  boolean read(B batch) throws IOException;
}
