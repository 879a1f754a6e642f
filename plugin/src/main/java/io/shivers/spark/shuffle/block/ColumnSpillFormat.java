package io.shivers.spark.shuffle.block;

import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SpillFormat;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Reader;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Spills batches of unsafe rows column by column, as an exchange sends them, which leaves the codec
 * far less to do. A batch whose columns would not be much shorter is spilled as rows.
 *
 * <p>All the spills of one sorter share this object's buffers, so its readers need none of their
 * own.
 */
final class ColumnSpillFormat implements SpillFormat<BinaryBatch> {
  /** Stands in place of the length of the columns. */
  private static final int AS_ROWS = 0;

  private final Supplier<RowShape> shape;
  private final SpillFormat<BinaryBatch> rows;
  private final RowBlock written = new RowBlock();
  private final BlockBytes payload = new BlockBytes();
  private @Nullable ColumnEncoder encoder;
  private @Nullable BatchDecoder decoder;

  ColumnSpillFormat(Supplier<RowShape> shape, SpillFormat<BinaryBatch> rows) {
    this.shape = shape;
    this.rows = rows;
  }

  @Override
  public Writer<BinaryBatch> newWriter(DataOutputStream out) {
    Writer<BinaryBatch> asRows = rows.newWriter(out);
    return batch -> {
      if (encode(batch)) {
        out.writeInt(payload.position);
        out.writeInt(batch.size());
        out.write(payload.array, 0, payload.position);
      } else {
        out.writeInt(AS_ROWS);
        asRows.write(batch);
      }
    };
  }

  private boolean encode(BinaryBatch batch) {
    if (batch.size() < BlockEncoder.MIN_ROWS_FOR_COLUMNS || batch.bytes() > BlockFormat.MAX_BYTES) {
      return false;
    }
    if (encoder == null) {
      encoder = new ColumnEncoder(shape.get());
    }
    written.clear(batch.size());
    written.data = batch.data();
    for (int i = 0; i < batch.size(); i++) {
      written.add(batch.start(i), batch.length(i));
    }
    payload.position = 0;
    return encoder.encode(written, payload) && payload.position < written.bytes - written.bytes / 8;
  }

  @Override
  public Reader<BinaryBatch> newReader(DataInputStream in, long recordBytes) {
    Reader<BinaryBatch> asRows = rows.newReader(in, recordBytes);
    return (batch, unread) -> {
      int length = in.readInt();
      if (length == AS_ROWS) {
        asRows.read(batch, unread);
        return;
      }
      int count = in.readInt();
      if (length < 0
          || length > BlockFormat.MAX_BYTES
          || count < 1
          || count > Math.min(RecordBatch.MAX_RECORDS, unread)) {
        throw new IOException("A spilled batch does not decode to what was written");
      }
      if (decoder == null) {
        decoder = new BatchDecoder(shape.get());
      }
      in.readFully(decoder.payloadOf(length), 0, length);
      decoder.decode(count, batch);
    };
  }
}
