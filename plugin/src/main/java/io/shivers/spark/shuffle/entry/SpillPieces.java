package io.shivers.spark.shuffle.entry;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Interleaves a serializer's streams with the entries' tags in one spill, as a sequence of pieces.
 * Each piece starts with an int:
 *
 * <pre>
 *   n &gt; 0   n bytes of the serializer's stream follow
 *   n &lt; 0   the tags of the next -n entries follow
 *   0       the serializer's stream ends here
 * </pre>
 *
 * <p>A tag is written before its entry is serialized. So it has arrived once that entry has been
 * deserialized, however much the serializer buffers or reads ahead.
 */
final class SpillPieces {
  private static final int END_OF_STREAM = 0;

  private SpillPieces() {}

  /** Writes pieces. Closing it does not close the spill. */
  static final class Output extends OutputStream {
    private final DataOutputStream out;

    Output(DataOutputStream out) {
      this.out = out;
    }

    void writeTags(EntryBatch batch) throws IOException {
      ByteBuffer piece = ByteBuffer.allocate((1 + batch.size()) * Integer.BYTES);
      piece.putInt(-batch.size());
      for (int i = 0; i < batch.size(); i++) {
        piece.putInt(batch.get(i).tag);
      }
      out.write(piece.array());
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (length > 0) {
        out.writeInt(length);
        out.write(bytes, offset, length);
      }
    }

    void endStream() throws IOException {
      out.writeInt(END_OF_STREAM);
    }
  }

  /** Reads pieces, and exposes one serialization stream at a time. */
  static final class Input extends InputStream {
    private final DataInputStream in;
    private final Queue<ByteBuffer> tags = new ArrayDeque<>();
    private int leftInPiece;
    private boolean ended;
    private long bytesRead;

    Input(DataInputStream in) {
      this.in = in;
    }

    long bytesRead() {
      return bytesRead;
    }

    /** Returns the tag of the entry that has just been deserialized. */
    int nextTag() {
      ByteBuffer piece = tags.element();
      int tag = piece.getInt();
      if (!piece.hasRemaining()) {
        tags.remove();
      }
      return tag;
    }

    @Override
    public int read() throws IOException {
      if (!hasMore()) {
        return -1;
      }
      leftInPiece--;
      bytesRead++;
      return in.readUnsignedByte();
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      if (length == 0 || !hasMore()) {
        return length == 0 ? 0 : -1;
      }
      int part = Math.min(length, leftInPiece);
      in.readFully(bytes, offset, part);
      leftInPiece -= part;
      bytesRead += part;
      return part;
    }

    /** Skips what the serializer has left unread of its stream. */
    void startNextStream() throws IOException {
      transferTo(OutputStream.nullOutputStream());
      ended = false;
    }

    private boolean hasMore() throws IOException {
      while (leftInPiece == 0 && !ended) {
        int header = in.readInt();
        if (header < 0) {
          byte[] piece = new byte[-header * Integer.BYTES];
          in.readFully(piece);
          tags.add(ByteBuffer.wrap(piece));
        } else {
          leftInPiece = header;
          ended = header == END_OF_STREAM;
        }
      }
      return !ended;
    }
  }
}
