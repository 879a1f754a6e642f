package io.shivers.spark.columnar;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinarySpillFormat;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.spark.batch.RowBatch;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Reader;

/**
 * Spills batches of unsafe rows as {@link ColumnFrames}, which leaves the codec far less to do. A
 * batch that has no frame is spilled as rows.
 *
 * <p>All the spills of one sorter share this object's buffers, so its readers need none of their
 * own.
 */
@Internal
public final class ColumnSpillFormat implements SpillFormat<BinaryBatch> {
  private final SpillFormat<BinaryBatch> rows = new BinarySpillFormat();
  private final ColumnFrames frames;
  private final RowGroup written = new RowGroup();
  private final RowBatch decoded = new RowBatch();

  /** Creates the format for rows of one shape. */
  public ColumnSpillFormat(RowShape shape) {
    this.frames = new ColumnFrames(shape);
  }

  @Override
  public Writer<BinaryBatch> newWriter(DataOutputStream out) {
    Writer<BinaryBatch> asRows = rows.newWriter(out);
    return batch -> {
      written.clear(batch.data(), batch.size());
      for (int i = 0; i < batch.size(); i++) {
        written.add(batch.start(i), batch.length(i));
      }
      ByteCursor frame = frames.encode(written);
      out.writeBoolean(frame != null);
      if (frame != null) {
        frame.writeTo(out);
      } else {
        asRows.write(batch);
      }
    };
  }

  @Override
  public Reader<BinaryBatch> newReader(DataInputStream in, long recordBytes) {
    Reader<BinaryBatch> asRows = rows.newReader(in, recordBytes);
    return (batch, unread) -> {
      if (!in.readBoolean()) {
        asRows.read(batch, unread);
        return;
      }
      if (!frames.decode(in, decoded)
          || decoded.size() > Math.min(RecordBatch.MAX_RECORDS, unread)) {
        throw new IOException("A spilled batch does not decode to what was written");
      }
      batch.clear();
      batch.fill(decoded.data(), decoded.starts(), decoded.size());
    };
  }
}
