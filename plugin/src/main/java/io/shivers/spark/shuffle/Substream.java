package io.shivers.spark.shuffle;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/**
 * A stream of unknown length inside another, for serializers, which read ahead. It is a series of
 * pieces, each after its length, and ends with an empty one.
 */
final class Substream {
  private Substream() {}

  /** Starts a substream. Closing it ends it, and leaves the outer stream open. */
  static OutputStream in(DataOutputStream outer) {
    return new OutputStream() {
      private boolean ended;

      @Override
      public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        if (length > 0) {
          outer.writeInt(length);
          outer.write(bytes, offset, length);
        }
      }

      @Override
      public void close() throws IOException {
        if (!ended) {
          ended = true;
          outer.writeInt(0);
        }
      }
    };
  }

  /** Reads the substream that comes next. Closing it skips to its end. */
  static InputStream of(DataInputStream outer) {
    return new InputStream() {
      private int left;
      private boolean ended;

      @Override
      public int read() throws IOException {
        if (!hasMore()) {
          return -1;
        }
        left--;
        return outer.readUnsignedByte();
      }

      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        if (!hasMore()) {
          return length == 0 ? 0 : -1;
        }
        int part = Math.min(length, left);
        outer.readFully(bytes, offset, part);
        left -= part;
        return part;
      }

      @Override
      public void close() throws IOException {
        while (hasMore()) {
          int rest = left;
          left = 0;
          outer.readFully(new byte[rest]);
        }
      }

      private boolean hasMore() throws IOException {
        if (left == 0 && !ended) {
          ended = true; // Stays so if the read fails, and a later close reads no further.
          left = outer.readInt();
          ended = left == 0;
        }
        return !ended;
      }
    };
  }
}
