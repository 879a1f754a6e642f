package io.shivers.external;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.memory.TaskMemoryManager;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * One sorter's share of its task's memory. Pages are on or off the heap as Spark is configured.
 * Arrays and objects are on the heap, and are charged there.
 *
 * <p>Other operators may hold all of a task's memory and refuse to spill. Like Spark's own
 * collections, a sorter then gets a small amount unaccounted, so that it always makes progress.
 */
public final class SorterMemory {
  /**
   * G1 cuts the heap into at most 2,048 regions, each a power of two. Spark reuses freed pages of a
   * megabyte or more, which spares the collector after a spill, hence the floor.
   */
  private static final long REGION_BYTES =
      Math.max(2 << 20, 2 * Long.highestOneBit(Runtime.getRuntime().maxMemory() / 2048 - 1));

  private final TaskMemoryManager manager;
  private final long guaranteedBytes;
  private final Account heapAccount;
  private final Account pageAccount;
  private final List<MemoryBlock> pages = new ArrayList<>();
  private volatile Spiller spiller = () -> 0;

  /** All that the buffer has been given: pages, reservations and any overdraft. */
  private long bufferBytes;

  /** The page that the reader's current row lies in. A spill does not free it. */
  private @Nullable MemoryBlock lent;

  private boolean lentIsOrphan;
  private long reservedForBuffer;
  private long reservedForMerge;
  private long peakBytes;

  SorterMemory(TaskMemoryManager manager, long guaranteedBytes) {
    this.manager = manager;
    this.guaranteedBytes = guaranteedBytes;
    this.heapAccount = new Account(MemoryMode.ON_HEAP);
    MemoryMode pageMode = manager.getTungstenMemoryMode();
    this.pageAccount = pageMode == MemoryMode.ON_HEAP ? heapAccount : new Account(pageMode);
  }

  /** Sets what to call when memory is wanted back. */
  void open(Spiller spiller) {
    this.spiller = spiller;
    if (pageAccount != heapAccount) {
      HeapPool.join(spiller, manager);
    }
  }

  /** Ends the calls to spill, and gives back all but the buffer's memory. */
  void close() {
    HeapPool.leave(spiller);
    spiller = () -> 0;
    endLoan();
    releaseMerge();
  }

  /** Returns how much memory the buffer holds. */
  public long bufferBytes() {
    return bufferBytes;
  }

  /** Reserves heap for the buffer: all of {@code bytes}, or none. */
  public boolean reserve(long bytes) {
    long granted = acquireHeap(bytes);
    if (granted < bytes && bufferBytes + bytes > guaranteedBytes) {
      heapAccount.freeMemory(granted);
      return false;
    }
    reservedForBuffer += granted;
    addToBuffer(bytes);
    return true;
  }

  /**
   * Returns the size at which pages stop growing. On the heap that is one of G1's regions: it is
   * never copied by the collector, yet is still in cache from being zeroed when rows are written.
   */
  long largestPageBytes() {
    return pageAccount == heapAccount
        ? Math.min(manager.pageSizeBytes(), REGION_BYTES)
        : manager.pageSizeBytes();
  }

  /** Returns a page of {@code wanted} bytes, or else of at least {@code needed}, or else null. */
  @Nullable MemoryBlock allocatePage(long needed, long wanted) {
    MemoryBlock page = pageAccount.tryAllocatePage(needed, wanted);
    if (page != null) {
      pages.add(page);
    } else if (bufferBytes + needed <= guaranteedBytes) {
      page = MemoryBlock.fromLongArray(new long[(int) (needed / Long.BYTES) + 1]);
    } else {
      return null;
    }
    addToBuffer(page.size());
    return page;
  }

  /** Reserves up to {@code bytes} of heap for reading spills, and returns how much may be used. */
  long reserveForMerge(long bytes) {
    reservedForMerge += acquireHeap(bytes);
    addToBuffer(0);
    return Math.max(reservedForMerge, guaranteedBytes);
  }

  /** Keeps part of the buffer's heap for reading its spill, since a spill must not ask for more. */
  void moveToMerge(long bytes) {
    long moved = Math.min(bytes, reservedForBuffer);
    reservedForBuffer -= moved;
    reservedForMerge += moved;
  }

  /** Gives back part of what was {@link #reserve reserved}. */
  public void unreserve(long bytes) {
    bufferBytes -= bytes;
    long granted = Math.min(bytes, reservedForBuffer);
    reservedForBuffer -= granted;
    heapAccount.freeMemory(granted);
  }

  /** Gives back one of the buffer's pages. */
  void freePage(MemoryBlock page) {
    bufferBytes -= page.size();
    if (pages.remove(page)) {
      pageAccount.release(page);
    }
  }

  /** Keeps a page, whatever becomes of the buffer, until {@link #endLoan}. */
  void lend(MemoryBlock page) {
    lent = page;
  }

  void endLoan() {
    if (lentIsOrphan) {
      pageAccount.release(requireNonNull(lent));
    }
    lent = null;
    lentIsOrphan = false;
  }

  void releaseBuffer() {
    lentIsOrphan |= pages.remove(lent);
    pages.forEach(pageAccount::release);
    pages.clear();
    heapAccount.freeMemory(reservedForBuffer);
    reservedForBuffer = 0;
    bufferBytes = 0;
  }

  void releaseMerge() {
    heapAccount.freeMemory(reservedForMerge);
    reservedForMerge = 0;
  }

  long peakBytes() {
    return peakBytes;
  }

  private long acquireHeap(long bytes) {
    boolean mayHoldPages =
        pageAccount != heapAccount
            && manager.getMemoryConsumptionForThisTask() > heapAccount.getUsed();
    long asked = mayHoldPages ? HeapPool.makeAvailable(bytes, manager) : bytes;
    return asked > 0 ? heapAccount.acquireMemory(asked) : 0;
  }

  private void addToBuffer(long bytes) {
    bufferBytes += bytes;
    peakBytes = Math.max(peakBytes, bufferBytes + reservedForMerge);
  }

  /** The memory manager's view of this sorter in one memory mode. */
  private final class Account extends MemoryConsumer {
    private volatile long pageBytes;

    Account(MemoryMode mode) {
      super(manager, manager.pageSizeBytes(), mode);
    }

    /** Unlike {@link #allocatePage}, takes any size and treats a refusal as routine. */
    @Nullable MemoryBlock tryAllocatePage(long needed, long wanted) {
      MemoryBlock page = manager.allocatePage(wanted, this);
      if (page == null) {
        return null;
      }
      if (page.size() < needed) {
        manager.freePage(page, this);
        return null;
      }
      addPageBytes(page.size());
      return page;
    }

    void release(MemoryBlock page) {
      addPageBytes(-page.size());
      manager.freePage(page, this);
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder of the sorter's lock writes.
    private void addPageBytes(long bytes) {
      pageBytes += bytes;
    }

    @Override
    public void freeMemory(long bytes) {
      if (bytes > 0) {
        super.freeMemory(bytes);
      }
    }

    @Override
    public long getUsed() {
      return super.getUsed() + pageBytes;
    }

    @Override
    public long spill(long bytes, MemoryConsumer trigger) {
      return spiller.spill();
    }

    @Override
    public String toString() {
      return "Shivers sorter (" + getMode() + ")";
    }
  }
}
