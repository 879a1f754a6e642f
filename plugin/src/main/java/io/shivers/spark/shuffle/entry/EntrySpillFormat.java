package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.shuffle.serializer.ObjectStreams;
import io.shivers.spark.shuffle.serializer.QuickKryoSerializer;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Reader;
import org.apache.spark.SparkEnv;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import org.jspecify.annotations.Nullable;

/**
 * Spills entries through a serializer. As in Spark's own spills, one serialization stream holds
 * {@code spark.shuffle.spill.batchSize} records. With shorter streams, objects that records share,
 * such as a schema, would be written more often and read back as more copies.
 */
final class EntrySpillFormat implements SpillFormat<EntryBatch> {
  /**
   * The records that a Java deserialization stream keeps alive. Spark resets the stream every 100
   * objects, and a record is two.
   */
  private static final int RECORDS_KEPT_BY_JAVA = 50;

  private final SerializerInstance serializer;
  private final boolean isJava;
  private final boolean tagged;
  private final long recordsPerStream =
      Math.max(1, SparkEnv.get().conf().getLong("spark.shuffle.spill.batchSize", 10_000));

  EntrySpillFormat(Serializer serializer, boolean tagged) {
    this.serializer = QuickKryoSerializer.wrapIfSupported(serializer).newInstance();
    this.isJava = serializer instanceof JavaSerializer;
    this.tagged = tagged;
  }

  @Override
  public Writer<EntryBatch> newWriter(DataOutputStream out) {
    return new EntryWriter(new SpillPieces.Output(out));
  }

  @Override
  public Reader<EntryBatch> newReader(DataInputStream in, long recordBytes) {
    return new EntryReader(new SpillPieces.Input(in), recordBytes);
  }

  @Override
  public int retainedRecords() {
    return isJava ? RECORDS_KEPT_BY_JAVA : 0;
  }

  private final class EntryWriter implements Writer<EntryBatch> {
    private final SpillPieces.Output pieces;

    /**
     * Buffers the small writes of Java's serializer, each of which would otherwise become a piece.
     */
    private final OutputStream buffered;

    private @Nullable SerializationStream objects;
    private long leftInStream;

    EntryWriter(SpillPieces.Output pieces) {
      this.pieces = pieces;
      this.buffered = new BufferedOutputStream(pieces);
    }

    @Override
    public void write(EntryBatch batch) throws IOException {
      if (tagged) {
        pieces.writeTags(batch);
      }
      for (int i = 0; i < batch.size(); i++) {
        SerializationStream out = objects != null && leftInStream > 0 ? objects : nextStream();
        out.writeKey(batch.get(i).key, Scala.ANY);
        out.writeValue(batch.get(i).value, Scala.ANY);
        leftInStream--;
      }
    }

    private SerializationStream nextStream() throws IOException {
      close();
      objects = ObjectStreams.writer(serializer, buffered);
      leftInStream = recordsPerStream;
      return objects;
    }

    @Override
    public void close() throws IOException {
      SerializationStream out = objects;
      if (out != null) {
        objects = null;
        out.close();
        buffered.flush();
        pieces.endStream();
      }
    }
  }

  private final class EntryReader implements Reader<EntryBatch> {
    private final SpillPieces.Input pieces;
    private final long recordBytes;
    private @Nullable DeserializationStream objects;
    private long leftInStream;

    EntryReader(SpillPieces.Input pieces, long recordBytes) {
      this.recordBytes = recordBytes;
      this.pieces = pieces;
    }

    /** A batch is limited twice: by the mean size in memory, and by the bytes really read. */
    @Override
    public void read(EntryBatch batch, long unread) throws IOException {
      long start = pieces.bytesRead();
      batch.clear((int) Math.min(unread, Threshold.BATCH_RECORDS.get()), recordBytes);
      do {
        DeserializationStream in = objects != null && leftInStream > 0 ? objects : nextStream();
        Object key = in.readKey(Scala.ANY);
        Object value = in.readValue(Scala.ANY);
        batch.add(new Entry(key, value, tagged ? pieces.nextTag() : 0));
        leftInStream--;
      } while (!batch.isFull() && pieces.bytesRead() - start < RecordBatch.TARGET_BYTES);
      batch.weighAtLeast(pieces.bytesRead() - start);
    }

    private DeserializationStream nextStream() throws IOException {
      if (objects != null) {
        close();
        pieces.startNextStream();
      }
      objects = serializer.deserializeStream(pieces);
      leftInStream = recordsPerStream;
      return objects;
    }

    @Override
    public void close() {
      if (objects != null) {
        objects.close();
        objects = null;
      }
    }
  }
}
