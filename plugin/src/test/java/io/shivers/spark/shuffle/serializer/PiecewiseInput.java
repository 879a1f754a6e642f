package io.shivers.spark.shuffle.serializer;

import java.io.ByteArrayInputStream;

/** Yields at most a piece of its bytes at each read, as a codec or a network does. */
public final class PiecewiseInput extends ByteArrayInputStream {
  private final int piece;

  public PiecewiseInput(byte[] bytes, int piece) {
    super(bytes);
    this.piece = piece;
  }

  @Override
  public synchronized int read(byte[] target, int offset, int length) {
    return super.read(target, offset, Math.min(length, piece));
  }

  /** The superclass takes one read for enough. */
  @Override
  public int readNBytes(byte[] target, int offset, int length) {
    return Math.max(0, super.read(target, offset, length));
  }
}
