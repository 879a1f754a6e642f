package io.shivers.external.spill;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SpillCompression;
import io.shivers.external.buffer.SpillFormat;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.SerializerManager;
import org.apache.spark.storage.BlockId;
import org.apache.spark.storage.DiskBlockManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.Tuple2;

/**
 * A sorted run in one of Spark's local directories, written once and read once. Between writing and
 * reading it holds no file descriptor and no buffer, so a sorter can have thousands.
 *
 * <p>Records are encoded by their {@link SpillFormat}, compressed and then encrypted as Spark's
 * settings say, and stored in {@link CheckedFrames}. The record count and the file size are kept in
 * memory, so a truncated file is never mistaken for a complete one. A spill never outlives its
 * task.
 */
final class SpillFile<B extends RecordBatch<B>> implements BatchSource<B> {
  private static final Logger LOG = LoggerFactory.getLogger(SpillFile.class);

  /**
   * The heap of one open reader: a frame, plus Spark's codec and cipher buffers at their default
   * sizes.
   */
  private static final long STREAM_BYTES = 160 * 1024;

  private final SerializerManager streams = SparkEnv.get().serializerManager();
  private final BlockId block;
  private final File file;
  private final SpillFormat<B> format;
  private final boolean compress;
  private long records;
  private long fileBytes;
  private long batches;
  private long batchBytes;
  private long recordsRead;
  private @Nullable InputStream frames;
  private @Nullable DataInputStream in;
  private SpillFormat.@Nullable Reader<B> reader;

  SpillFile(SpillFormat<B> format, SpillCompression compression) {
    // The kind of block tells Spark's streams which setting applies.
    DiskBlockManager disk = SparkEnv.get().blockManager().diskBlockManager();
    Tuple2<? extends BlockId, File> temp =
        compression == SpillCompression.AS_MAP_OUTPUT
            ? disk.createTempShuffleBlock()
            : disk.createTempLocalBlock();
    this.block = temp._1();
    this.file = temp._2();
    this.format = format;
    this.compress = compression != SpillCompression.NONE;
  }

  /**
   * Writes all of {@code source}, passing it through {@code batch}, and returns the file's size.
   */
  long write(BatchSource<B> source, B batch, TaskContext task) throws IOException {
    try (CheckedFrames.Writer writer = new CheckedFrames.Writer(file)) {
      try (DataOutputStream out = new DataOutputStream(wrap(writer.content()));
          SpillFormat.Writer<B> content = format.newWriter(out)) {
        while (source.read(batch)) {
          task.killTaskIfInterrupted();
          content.write(batch);
          records += batch.size();
          batches++;
          batchBytes += batch.bytes();
        }
      }
      fileBytes = writer.finish();
    }
    return fileBytes;
  }

  long records() {
    return records;
  }

  /**
   * Returns the mean heap that reading this file takes. A rare large record does not count in full,
   * because the reader holds it only while it is at the head of its run.
   */
  long readerBytes() {
    long retained = Math.min(records, format.retainedRecords());
    return STREAM_BYTES
        + (records == 0 ? 0 : batchBytes / batches + batchBytes / records * retained);
  }

  @Override
  public boolean read(B batch) throws IOException {
    if (recordsRead == records) {
      batch.clear();
      delete();
      return false;
    }
    if (reader == null) {
      frames = new CheckedFrames.Reader(file, fileBytes);
      in = new DataInputStream(wrap(frames));
      reader = format.newReader(in, batchBytes / records);
    }
    reader.read(batch, records - recordsRead);
    recordsRead += batch.size();
    return true;
  }

  /** Closes and deletes the file. A failure is only logged, since it loses no records. */
  void delete() {
    cleanUp(reader);
    cleanUp(in);
    cleanUp(frames);
    cleanUp(() -> Files.deleteIfExists(file.toPath()));
    reader = null;
    in = null;
    frames = null;
  }

  private void cleanUp(@Nullable Closeable step) {
    try {
      if (step != null) {
        step.close();
      }
    } catch (IOException e) {
      LOG.warn("Could not clean up spill file {}", file, e);
    }
  }

  private OutputStream wrap(OutputStream out) {
    return compress ? streams.wrapStream(block, out) : streams.wrapForEncryption(out);
  }

  private InputStream wrap(InputStream stored) {
    return compress ? streams.wrapStream(block, stored) : streams.wrapForEncryption(stored);
  }
}
