package io.shivers.spark.shuffle.block;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.Bytes;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.memory.SorterMemory;
import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.spark.sql.key.RowLayout;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * The buffer of a sort that reads an exchange. It keeps the blocks of sorted runs encoded, as they
 * came, and decodes each only when the merge reaches it. All other rows go into an ordinary buffer.
 *
 * <p>The runs, and the stretches of other rows between them, are merged in the order in which they
 * arrived, so the sort is stable. A spill is one run: the merge of all of them.
 */
@Internal
public final class RunBuffer implements SortBuffer<BinaryBatch> {
  /** The rows of a run's block take at most this much, unless it has only one. */
  static final int MAX_BLOCK_BYTES = RecordBatch.TARGET_BYTES;

  /** The heap that the merge takes for a run: a batch, its key words and its index. */
  private static final int READER_BYTES = 3 * MAX_BLOCK_BYTES / 2;

  /** In a page, each block follows its numbers of rows and of bytes. */
  private static final int HEADER_BYTES = 2 * Integer.BYTES;

  private static final int MIN_PAGE_BYTES = 64 * 1024;

  private final SortContext context;
  private final BinaryBuffer rows;
  private final RowLayout layout;
  private final List<Run> runs = new ArrayList<>();
  private final List<MemoryBlock> pages = new ArrayList<>();

  /** For each page but the last, where its blocks end. */
  private final List<Long> pageEnds = new ArrayList<>();

  private long filled;
  private long rowsInRuns;
  private boolean hasReader;
  private @Nullable String orderName;
  private @Nullable RunHeader lastHeader;
  private @Nullable KeyStatistics statistics;
  private @Nullable BatchDecoder decoder;

  /** Creates an empty buffer, around one for rows of this layout. */
  public RunBuffer(SortContext context, BinaryBuffer rows, RowLayout layout) {
    this.context = context;
    this.rows = rows;
    this.layout = layout;
  }

  /** Adds the current block of an input. If there is no room, this buffer's sorter makes some. */
  void add(BlockInput input, ExternalSorter<BinaryBatch> sorter) {
    RunHeader header = input.run();
    if (header == null || input.columnBytes() == 0 || !isInOrder(header)) {
      RowBlock block = input.decode();
      rows.addAll(block.data, block.starts, block.lengths, block.size, sorter);
      return;
    }
    int length = input.columnBytes();
    sorter.makeRoom(() -> growForBlock(header, length));
    if (startsRun(header)) {
      runs.add(new Run(rows.size(), pages.size() - 1, filled));
      statistics = statistics == null ? header.statistics() : statistics.union(header.statistics());

      lastHeader = header;
      hasReader = false;
      context.count(SortMetric.FETCHED_RUNS, 1);
    }
    MemoryBlock page = pages.get(pages.size() - 1);
    long at = page.getBaseOffset() + filled;
    Platform.putInt(page.getBaseObject(), at, input.rowCount());
    Platform.putInt(page.getBaseObject(), at + Integer.BYTES, length);
    Bytes.copy(
        input.columns(),
        Platform.BYTE_ARRAY_OFFSET,
        page.getBaseObject(),
        at + HEADER_BYTES,
        length);
    filled += space(length);
    runs.get(runs.size() - 1).unread += input.rowCount();
    rowsInRuns += input.rowCount();
  }

  @SuppressWarnings("ReferenceEquality") // Two runs may have equal headers.
  private boolean isLast(RunHeader header) {
    return header == lastHeader;
  }

  private boolean isInOrder(RunHeader header) {
    if (orderName == null) {
      orderName = layout.orderName();
    }
    return isLast(header) || header.order().equals(orderName);
  }

  /** A run also starts anew after a spill, or after a block that was not kept. */
  private boolean startsRun(RunHeader header) {
    return !isLast(header) || runs.isEmpty() || runs.get(runs.size() - 1).rowsBefore != rows.size();
  }

  private static long space(int length) {
    return (HEADER_BYTES + length + Integer.BYTES - 1L) & -Integer.BYTES;
  }

  private boolean growForBlock(RunHeader header, int length) {
    SorterMemory memory = context.memory();
    if (context.settings().forcesSpill(size(), memory.bufferBytes())) {
      return false;
    }
    if (pages.isEmpty() || space(length) > pages.get(pages.size() - 1).size() - filled) {
      MemoryBlock page =
          pages.size() < BinaryBuffer.MAX_PAGES
              ? memory.allocatePage(Math.max(MIN_PAGE_BYTES, space(length)))
              : null;
      if (page == null) {
        return false;
      }
      if (!pages.isEmpty()) {
        pageEnds.add(filled);
      }
      pages.add(page);
      filled = 0;
    }
    if (startsRun(header) && !hasReader) {
      // Other rows before the run need a reader too. One run alone needs none.
      boolean afterRows = rows.size() > (runs.isEmpty() ? 0 : runs.get(runs.size() - 1).rowsBefore);
      hasReader = memory.reserveBesidePages((afterRows ? 2L : 1L) * READER_BYTES) || size() == 0;
      return hasReader;
    }
    return true;
  }

  @Override
  public BinaryBatch newBatch() {
    return rows.newBatch();
  }

  @Override
  public SpillFormat<BinaryBatch> spillFormat() {
    return layout.hasKeyRow()
        ? rows.spillFormat()
        : new ColumnSpillFormat(this::shape, rows.spillFormat());
  }

  private RowShape shape() {
    return new RowShape(
        RowShape.kindsOf(layout.inputFields().stream().map(Expression::dataType).toList()));
  }

  @Override
  public long size() {
    return rows.size() + rowsInRuns;
  }

  @Override
  public boolean grow(long recordBytes) {
    return !context.settings().forcesSpill(size(), context.memory().bufferBytes())
        && rows.grow(recordBytes);
  }

  @Override
  public long olderHalf() {
    return pages.isEmpty() ? rows.olderHalf() : size();
  }

  @Override
  public SortedRun<BinaryBatch> sort(long records) throws IOException {
    if (runs.isEmpty()) {
      return rows.sort(records);
    }
    MemoryRuns<BinaryBatch> merge = new MemoryRuns<>(context, this::newBatch);
    LongConsumer sortRows = rows.segmentsFor(merge);
    long sorted = 0;
    for (Run run : runs) {
      sortRows.accept(run.rowsBefore - sorted);
      sorted = run.rowsBefore;
      merge.add(run, run.unread, requireNonNull(statistics));
    }
    sortRows.accept(rows.size() - sorted);
    return merge.merge(context.settings().mergePolicy());
  }

  @Override
  public void drop(long records) {
    rows.drop(records);
  }

  @Override
  public void clear() {
    rows.clear();
    runs.clear();
    pages.clear();
    pageEnds.clear();
    rowsInRuns = 0;
    hasReader = false;
    statistics = null;
  }

  /** Consecutive blocks in the pages. */
  private final class Run implements BatchSource<BinaryBatch> {
    /** How many of the other rows came before it. */
    final long rowsBefore;

    long unread;
    private int pageIndex;
    private long position;

    Run(long rowsBefore, int pageIndex, long position) {
      this.rowsBefore = rowsBefore;
      this.pageIndex = pageIndex;
      this.position = position;
    }

    @Override
    public boolean read(BinaryBatch batch) {
      batch.clear();
      if (unread == 0) {
        return false;
      }
      if (pageIndex < pageEnds.size() && position == pageEnds.get(pageIndex)) {
        pageIndex++;
        position = 0;
      }
      MemoryBlock page = pages.get(pageIndex);
      long at = page.getBaseOffset() + position;
      int count = Platform.getInt(page.getBaseObject(), at);
      int length = Platform.getInt(page.getBaseObject(), at + Integer.BYTES);
      if (decoder == null) {
        decoder = new BatchDecoder(shape());
      }
      Bytes.copy(
          page.getBaseObject(),
          at + HEADER_BYTES,
          decoder.payloadOf(length),
          Platform.BYTE_ARRAY_OFFSET,
          length);
      decoder.decode(count, batch);
      position += space(length);
      unread -= count;
      return true;
    }
  }
}
