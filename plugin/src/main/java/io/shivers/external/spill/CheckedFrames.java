package io.shivers.external.spill;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The lowest layer of a spill file: 64 KB frames, of which the last may be shorter. Each frame ends
 * in a CRC-32C of its content, combined with its index in the file. A frame is verified before any
 * of it is returned, so no decompressor or deserializer ever sees corrupt bytes.
 */
final class CheckedFrames {
  private static final int FRAME_BYTES = 64 * 1024;
  private static final int CONTENT_BYTES = FRAME_BYTES - Integer.BYTES;

  private CheckedFrames() {}

  private static int checksum(byte[] frame, int length, long position) {
    CRC32C crc = new CRC32C();
    crc.update(frame, 0, length);
    return (int) crc.getValue() ^ (int) (position / FRAME_BYTES);
  }

  /** Writes frames. Closing it does not complete the file: only {@link #finish} does. */
  static final class Writer implements AutoCloseable {
    private final File file;
    private final OutputStream out;
    private final byte[] frame = new byte[FRAME_BYTES];
    private int filled;
    private long position;
    private @Nullable IOException failure;

    Writer(File file) throws IOException {
      this.file = file;
      try {
        this.out = new FileOutputStream(file);
      } catch (IOException e) {
        throw cannotWrite(e);
      }
    }

    /** Returns a stream for the content. Closing that stream does nothing. */
    OutputStream content() {
      return new OutputStream() {
        @Override
        public void write(int value) throws IOException {
          frame[filled++] = (byte) value;
          writeFrameIfFull();
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
          for (int done = 0; done < length; ) {
            int part = Math.min(length - done, CONTENT_BYTES - filled);
            System.arraycopy(bytes, offset + done, frame, filled, part);
            filled += part;
            done += part;
            writeFrameIfFull();
          }
        }
      };
    }

    /**
     * Writes the last frame, and returns the file's size. It fails if any earlier write failed,
     * even if a codec or serializer swallowed that exception.
     */
    long finish() throws IOException {
      if (filled > 0) {
        writeFrame();
      }
      if (failure != null) {
        throw cannotWrite(failure);
      }
      return position;
    }

    @Override
    public void close() throws IOException {
      out.close();
    }

    private void writeFrameIfFull() throws IOException {
      if (filled == CONTENT_BYTES) {
        writeFrame();
      }
    }

    private void writeFrame() throws IOException {
      int length = filled;
      filled = 0;
      ByteBuffer.wrap(frame).putInt(length, checksum(frame, length, position));
      try {
        out.write(frame, 0, length + Integer.BYTES);
      } catch (IOException e) {
        failure = e;
        throw cannotWrite(e);
      }
      position += length + Integer.BYTES;
    }

    private IOException cannotWrite(IOException cause) {
      return new IOException(
          "Cannot write spill file %s: %s. Free some space there, or change spark.local.dir."
              .formatted(file, cause.getMessage()),
          cause);
    }
  }

  /** Reads the content of a file whose size is known. */
  static final class Reader extends InputStream {
    private final File file;
    private final long fileBytes;
    private final InputStream in;
    private final byte[] frame;
    private int next;
    private int filled;
    private long position;

    Reader(File file, long fileBytes) throws IOException {
      this.file = file;
      this.fileBytes = fileBytes;
      this.frame = new byte[(int) Math.min(FRAME_BYTES, fileBytes)];
      try {
        this.in = new FileInputStream(file);
      } catch (IOException e) {
        throw cannotRead(e);
      }
    }

    @Override
    public int read() throws IOException {
      return next < filled || readFrame() ? frame[next++] & 0xFF : -1;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      if (length == 0) {
        return 0;
      }
      if (next == filled && !readFrame()) {
        return -1;
      }
      int part = Math.min(length, filled - next);
      System.arraycopy(frame, next, bytes, offset, part);
      next += part;
      return part;
    }

    @Override
    public void close() throws IOException {
      in.close();
    }

    private boolean readFrame() throws IOException {
      if (position == fileBytes) {
        return false;
      }
      int expected = (int) Math.min(FRAME_BYTES, fileBytes - position);
      int found;
      try {
        found = in.readNBytes(frame, 0, expected);
      } catch (IOException e) {
        throw cannotRead(e);
      }
      int length = expected - Integer.BYTES;
      if (found < expected) {
        throw damaged("it is truncated to " + file.length() + " of its " + fileBytes + " bytes");
      }
      if (ByteBuffer.wrap(frame).getInt(length) != checksum(frame, length, position)) {
        throw damaged("the checksum of the frame at byte " + position + " does not match");
      }
      position += expected;
      next = 0;
      filled = length;
      return true;
    }

    private IOException cannotRead(IOException cause) {
      return new IOException("Cannot read spill file " + file + ": " + cause.getMessage(), cause);
    }

    private IOException damaged(String how) {
      return new IOException("Spill file " + file + " is corrupt: " + how + ". Check its disk.");
    }
  }
}
