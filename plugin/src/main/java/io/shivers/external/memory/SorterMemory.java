package io.shivers.external.memory;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkEnv;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryManager;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.memory.TaskMemoryManager;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * One sorter's share of its task's memory, and the rule for what a sorter may hold:
 *
 * <ol>
 *   <li><b>Count first.</b> Memory is acquired from Spark before it is used, at the size that it
 *       really takes. A buffer that is refused spills.
 *   <li><b>Always make progress.</b> A sorter may hold its <em>allowance</em>, {@code
 *       spark.shuffle.spill.initialMemoryThreshold}, and one record of any size, without a grant.
 *       Objects and spill readers use the allowance before they ask, so small work never waits.
 *       Pages ask first, as Spark's own pages do.
 *   <li><b>Give back on request.</b> When another operator asks, a sorter returns all that it was
 *       granted, except the page of the row that is being read. The buffer spills. The merge's
 *       readers stay open but are no longer counted, which Spark's own readers never are.
 * </ol>
 *
 * <p>Pages are on or off the heap as Spark is configured. All else is on the heap, and is counted
 * there. Only the holder of the sorter's lock may change this account.
 */
@Internal
public final class SorterMemory {
  /** Spark reuses freed pages of 1 MB or more, which spares the collector after a spill. */
  private static final long MIN_FULL_PAGE_BYTES = 2 << 20;

  /** A page of large records holds at least this many, so that its unused end is a small part. */
  private static final int RECORDS_PER_LARGE_PAGE = 8;

  private final TaskMemoryManager manager;
  private final long allowance;
  private final Account heapAccount;
  private final Account pageAccount;

  /** The buffer's pages, apart from those that the allowance pays for. */
  private final List<MemoryBlock> pages = new ArrayList<>();

  private volatile Spiller spiller = () -> 0;

  /** All that the buffer holds, granted or not. */
  private long bufferBytes;

  /** The page of the row that is being read in place. A spill does not free it. */
  private @Nullable MemoryBlock pinnedPage;

  private boolean freePinnedPageOnUnpin;

  private boolean takesOnlyFreeMemory;
  private boolean acceptsAnyRecord;
  private long heapGrantedToBuffer;
  private long heapGrantedToMerge;
  private long peakBytes;

  public SorterMemory(TaskMemoryManager manager, long allowance) {
    this.manager = manager;
    this.allowance = allowance;
    this.heapAccount = new Account(MemoryMode.ON_HEAP);
    MemoryMode pageMode = manager.getTungstenMemoryMode();
    this.pageAccount = pageMode == MemoryMode.ON_HEAP ? heapAccount : new Account(pageMode);
  }

  /** Sets what to call when memory is wanted back. */
  public void open(Spiller spiller) {
    this.spiller = spiller;
    if (pageAccount != heapAccount) {
      NonBlockingHeap.join(spiller, manager);
    }
  }

  /** Ends the calls to spill, and gives back all but the buffer's memory. */
  public void close() {
    NonBlockingHeap.leave(spiller);
    spiller = () -> 0;
    unpin();
    releaseMerge();
  }

  /** Makes the buffer spill rather than have other operators spill or cached blocks evicted. */
  public void takeOnlyFreeMemory() {
    takesOnlyFreeMemory = true;
  }

  /** Lets a record be larger than the pool, for an operator that Spark runs on the plain heap. */
  public void acceptAnyRecord() {
    acceptsAnyRecord = true;
  }

  /** Fails if a record is too large for this sorter. */
  public void checkRecord(long bytes) {
    if (!acceptsAnyRecord) {
      RecordTooLargeException.check(bytes);
    }
  }

  /** Returns whether a consumer would rather be refused than make another one spill. */
  static boolean takesOnlyFreeMemory(MemoryConsumer consumer) {
    return consumer instanceof MemoryLoan
        || (consumer instanceof Account account && account.owner().takesOnlyFreeMemory);
  }

  /** Returns how much memory the buffer holds. */
  public long bufferBytes() {
    return bufferBytes;
  }

  /** Returns how much Spark has granted, which is what another operator could gain. */
  public long grantedBytes() {
    return heapAccount.getUsed() + (pageAccount == heapAccount ? 0 : pageAccount.getUsed());
  }

  /** Returns whether spilling the buffer would give anything back to Spark. */
  public boolean bufferHasGrant() {
    return heapGrantedToBuffer > 0 || !pages.isEmpty();
  }

  public long peakBytes() {
    return peakBytes;
  }

  /** Reserves heap for a buffer of objects, from the allowance first: all of it, or none. */
  public boolean reserveForObjects(long bytes, boolean mayWait) {
    long beyondAllowance = bufferBytes + bytes - allowance - heapGrantedToBuffer;
    return reserve(bytes, Math.max(0, beyondAllowance), mayWait);
  }

  /** Reserves heap for sorting rows that are in pages: all of it, or none. */
  public boolean reserveBesidePages(long bytes) {
    return reserve(bytes, bytes, true);
  }

  private boolean reserve(long bytes, long asked, boolean mayWait) {
    boolean holdsPagesElsewhere =
        pageAccount != heapAccount
            && manager.getMemoryConsumptionForThisTask() > heapAccount.getUsed();
    long granted = 0;
    if (mayAskFor(asked, MemoryMode.ON_HEAP)) {
      granted = mayWait && !holdsPagesElsewhere ? acquire(asked) : acquireWithoutWaiting(asked);
    }
    if (granted < asked && bufferBytes + bytes > allowance) {
      heapAccount.freeMemory(granted);
      return false;
    }
    heapGrantedToBuffer += granted;
    addToBuffer(bytes);
    return true;
  }

  /** Gives back part of the heap that the buffer has reserved. */
  public void unreserve(long bytes) {
    assert bytes >= 0 && bytes <= bufferBytes : bytes + " of " + bufferBytes + " bytes";
    bufferBytes -= bytes;
    long granted = Math.min(bytes, heapGrantedToBuffer);
    heapGrantedToBuffer -= granted;
    heapAccount.freeMemory(granted);
  }

  /**
   * Returns a page of at least {@code needed} bytes, or null if the buffer must spill first. An
   * empty buffer always gets one.
   */
  public @Nullable MemoryBlock allocatePage(long needed) {
    long wanted = nextPageBytes(needed);
    MemoryBlock page =
        mayAskFor(wanted, pageAccount.getMode())
            ? pageAccount.tryAllocatePage(needed, wanted)
            : null;
    if (page != null) {
      pages.add(page);
    } else if (bufferBytes == 0 || bufferBytes + needed <= allowance) {
      page = MemoryBlock.fromLongArray(new long[Math.toIntExact(needed / Long.BYTES + 1)]);
    } else {
      return null;
    }
    addToBuffer(page.size());
    return page;
  }

  /**
   * Pages double up to Spark's page size. On the heap they stop sooner, at one of G1's regions: the
   * collector never copies such a page, yet it is still in cache from being zeroed when rows are
   * written to it.
   */
  private long nextPageBytes(long needed) {
    boolean onHeap = pageAccount == heapAccount;
    long limit = Math.min(bufferBytes, manager.pageSizeBytes());
    if (onHeap) {
      long region = Math.max(MIN_FULL_PAGE_BYTES, HeapRegions.REGION_BYTES);
      limit = Math.min(limit, Math.max(region, 2 * RECORDS_PER_LARGE_PAGE * needed));
    }
    long bytes = Math.max(needed, Long.highestOneBit(limit) - HeapRegions.ARRAY_HEADER_BYTES);
    return onHeap ? HeapRegions.roundUp(bytes) : bytes;
  }

  /** Gives back one of the buffer's pages. */
  public void freePage(MemoryBlock page) {
    bufferBytes -= page.size();
    if (pages.remove(page)) {
      pageAccount.release(page);
    }
  }

  /** Keeps a page, whatever becomes of the buffer, until {@link #unpin}. */
  public void pin(MemoryBlock page) {
    pinnedPage = page;
  }

  public void unpin() {
    if (freePinnedPageOnUnpin) {
      pageAccount.release(requireNonNull(pinnedPage));
    }
    pinnedPage = null;
    freePinnedPageOnUnpin = false;
  }

  public void releaseBuffer() {
    freePinnedPageOnUnpin |= pages.remove(pinnedPage);
    pages.forEach(pageAccount::release);
    pages.clear();
    heapAccount.freeMemory(heapGrantedToBuffer);
    heapGrantedToBuffer = 0;
    bufferBytes = 0;
  }

  /** Reserves up to {@code bytes} of heap for reading spills, and returns how much may be used. */
  public long reserveForMerge(long bytes) {
    releaseMerge();
    heapGrantedToMerge = acquireWithoutWaiting(bytes - allowance);
    updatePeak();
    return allowance + heapGrantedToMerge;
  }

  public void releaseMerge() {
    heapAccount.freeMemory(heapGrantedToMerge);
    heapGrantedToMerge = 0;
  }

  private boolean mayAskFor(long bytes, MemoryMode mode) {
    if (!takesOnlyFreeMemory) {
      return true;
    }
    MemoryManager pools = SparkEnv.get().memoryManager();
    return mode == MemoryMode.ON_HEAP
        ? bytes <= pools.maxOnHeapStorageMemory() - pools.onHeapStorageMemoryUsed()
        : bytes <= pools.maxOffHeapStorageMemory() - pools.offHeapStorageMemoryUsed();
  }

  private long acquire(long bytes) {
    return bytes > 0 ? heapAccount.acquireMemory(bytes) : 0;
  }

  private long acquireWithoutWaiting(long bytes) {
    return bytes > 0 ? acquire(NonBlockingHeap.makeAvailable(bytes, manager)) : 0;
  }

  private void addToBuffer(long bytes) {
    bufferBytes += bytes;
    updatePeak();
  }

  private void updatePeak() {
    peakBytes = Math.max(peakBytes, bufferBytes + heapGrantedToMerge);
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
      // Spark grants a task no more than its share, however much of the pool is free.
      return takesOnlyFreeMemory(trigger) ? 0 : spiller.spill();
    }

    private SorterMemory owner() {
      return SorterMemory.this;
    }

    @Override
    public String toString() {
      return "Shivers sorter (" + getMode() + ")";
    }
  }
}
