package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;

/** How one kind of record is written to a spill, before compression and encryption. */
@Internal
public interface SpillFormat<B> {
  /**
   * Writes the batches of one spill. Closing it flushes, but does not close, the underlying stream.
   */
  interface Writer<B> extends Closeable {
    /** Writes a batch that is not empty. */
    void write(B batch) throws IOException;

    @Override
    default void close() throws IOException {}
  }

  /** Reads the records of one spill. Closing it does not close the underlying stream. */
  interface Reader<B> extends Closeable {
    /**
     * Refills {@code batch} with at least one record. {@code unread} is the number left in the
     * spill.
     */
    void read(B batch, long unread) throws IOException;

    @Override
    default void close() throws IOException {}
  }

  /** Starts to write a spill. */
  Writer<B> newWriter(DataOutputStream out);

  /** Starts to read a spill, whose records took a mean of {@code recordBytes} in memory. */
  Reader<B> newReader(DataInputStream in, long recordBytes);

  /** Returns how many earlier records a reader keeps alive, besides its current batch. */
  default int retainedRecords() {
    return 0;
  }
}
