package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SpillFormat;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Reader;

/** Spills rows batch by batch: the number of rows, the number of bytes, and the batch's bytes. */
@Internal
public final class BinarySpillFormat implements SpillFormat<BinaryBatch> {
  @Override
  public Writer<BinaryBatch> newWriter(DataOutputStream out) {
    return batch -> {
      assert !batch.isZeroCopy();
      out.writeInt(batch.size());
      out.writeInt((int) batch.bytes());
      out.write(batch.data(), 0, (int) batch.bytes());
    };
  }

  @Override
  public Reader<BinaryBatch> newReader(DataInputStream in, long recordBytes) {
    return (batch, unread) -> {
      int count = in.readInt();
      int bytes = in.readInt();
      if (count < 1
          || count > Math.min(RecordBatch.MAX_RECORDS, unread)
          || bytes < 0
          || !batch.readFrom(in, count, bytes)) {
        throw new IOException("A spilled batch does not decode to what was written");
      }
    };
  }
}
