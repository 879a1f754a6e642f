package io.shivers.external.memory;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.apache.spark.memory.MemoryConsumer;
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
 *   <li><b>Take only where Spark does.</b> Any grant halves the share of the executor's other task,
 *       and may evict cached blocks. So a sorter whose pages are off the heap has a {@link
 *       KeyWordBudget} instead of the heap's pool, and one that replaces an operator outside the
 *       pool {@link #stayOutOfPool takes nothing}.
 * </ol>
 *
 * <p>Pages are on or off the heap as Spark is configured. All else is on the heap. Only the holder
 * of the sorter's lock may change this account.
 */
@Internal
public final class SorterMemory {
  /** Spark reuses freed pages of 1 MB or more, which spares the collector after a spill. */
  private static final long MIN_FULL_PAGE_BYTES = 2 << 20;

  /** A page of large records holds at least this many, so that its unused end is a small part. */
  private static final int RECORDS_PER_LARGE_PAGE = 8;

  private final TaskMemoryManager manager;

  private final Account heapAccount;
  private final Account pageAccount;
  private final KeyWordBudget keyWords = new KeyWordBudget();

  /** The buffer's pages, apart from those that the allowance pays for. */
  private final List<MemoryBlock> pages = new ArrayList<>();

  private volatile Spiller spiller = () -> 0;

  /** All that the buffer holds, granted or not. */
  private long bufferBytes;

  /** The page of the row that is being read in place. A spill does not free it. */
  private @Nullable MemoryBlock pinnedPage;

  private boolean freePinnedPageOnUnpin;

  private boolean staysOutOfPool;

  /** What is left of the allowance, and what its owner has spent outside the sorter. */
  private long allowance;

  private long spentBytes;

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

  /** Returns how much a task's pages can expect to take, on an executor that is busy. */
  public static long poolPerTask() {
    return FreeMemory.pagePool() / FreeMemory.taskSlots();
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
    keyWords.giveBack(Long.MAX_VALUE);
  }

  /**
   * Makes the sorter live on the plain heap, as the operator of Spark's that it replaces does. It
   * acquires nothing, and spills beyond half of the task's part of the unused heap: the other half
   * is for the sorter that succeeds it.
   */
  public void stayOutOfPool() {
    staysOutOfPool = true;
  }

  /** Charges to the allowance a buffer that the sorter's owner holds. */
  public void spendAllowance(long bytes) {
    allowance = Math.max(0, allowance - bytes);
    spentBytes += bytes;
    updatePeak();
  }

  /** Fails if a record is too large for this sorter. */
  public void checkRecord(long bytes) {
    if (!staysOutOfPool) {
      RecordTooLargeException.check(bytes);
    }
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
    long asked = beyondAllowance(bytes);
    boolean holdsPagesElsewhere =
        pageAccount != heapAccount
            && manager.getMemoryConsumptionForThisTask() > heapAccount.getUsed();
    long granted =
        mayWait && !holdsPagesElsewhere
            ? acquire(asked)
            : acquireWithoutWaiting(asked, FreeMemory::unusedOrEvictableHeap);
    return keepIf(granted == asked, bytes, granted);
  }

  /** Reserves heap for sorting rows that are in pages: all of it, or none. */
  public boolean reserveBesidePages(long bytes) {
    if (staysOutOfPool) {
      return keepIf(bufferBytes + bytes <= limitOutsidePool(), bytes, 0);
    }
    if (pageAccount == heapAccount) {
      long granted = acquire(bytes);
      return keepIf(granted == bytes || bufferBytes + bytes <= allowance, bytes, granted);
    }
    return keepIf(keyWords.take(beyondAllowance(bytes), manager), bytes, 0);
  }

  /** Returns the grant that the buffer needs before it may hold {@code bytes} more. */
  private long beyondAllowance(long bytes) {
    long ungranted = bufferBytes - pageAccount.pageBytes - heapGrantedToBuffer - keyWords.held();
    return Math.max(0, ungranted + bytes - allowance);
  }

  private long limitOutsidePool() {
    return Math.max(allowance, FreeMemory.unusedHeapPerTask() / 2);
  }

  /** Adds {@code bytes} to the buffer if they {@code fit}, and otherwise returns their grant. */
  private boolean keepIf(boolean fit, long bytes, long granted) {
    if (fit) {
      heapGrantedToBuffer += granted;
      addToBuffer(bytes);
    } else {
      heapAccount.freeMemory(granted);
    }
    return fit;
  }

  /** Gives back part of the heap that the buffer has reserved. */
  public void unreserve(long bytes) {
    assert bytes >= 0 && bytes <= bufferBytes : bytes + " of " + bufferBytes + " bytes";
    bufferBytes -= bytes;
    keyWords.giveBack(bytes);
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
    MemoryBlock page = staysOutOfPool ? null : pageAccount.tryAllocatePage(needed, wanted);
    if (page != null) {
      pages.add(page);
    } else if (staysOutOfPool && bufferBytes + wanted <= limitOutsidePool()) {
      page = plainPage(wanted);
    } else if (bufferBytes == 0 || bufferBytes + needed <= allowance) {
      page = plainPage(needed);
    } else {
      return null;
    }
    addToBuffer(page.size());
    return page;
  }

  private static MemoryBlock plainPage(long bytes) {
    return MemoryBlock.fromLongArray(
        new long[Math.toIntExact((bytes + Long.BYTES - 1) / Long.BYTES)]);
  }

  /**
   * Pages double up to Spark's page size. On the heap they stop sooner, at one of G1's regions: the
   * collector never copies such a page, yet it is still in cache from being zeroed when rows are
   * written to it.
   */
  private long nextPageBytes(long needed) {
    boolean onHeap = pageAccount == heapAccount || staysOutOfPool;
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
    keyWords.giveBack(Long.MAX_VALUE);
    bufferBytes = 0;
  }

  /** Reserves up to {@code bytes} of heap for reading spills, and returns how much may be used. */
  public long reserveForMerge(long bytes) {
    releaseMerge();
    if (staysOutOfPool) {
      return limitOutsidePool();
    }
    heapGrantedToMerge =
        acquireWithoutWaiting(
            bytes - allowance,
            pageAccount == heapAccount
                ? FreeMemory::unusedOrEvictableHeap
                : FreeMemory::unusedHeap);
    updatePeak();
    return allowance + heapGrantedToMerge;
  }

  public void releaseMerge() {
    heapAccount.freeMemory(heapGrantedToMerge);
    heapGrantedToMerge = 0;
  }

  private long acquire(long bytes) {
    return bytes > 0 ? heapAccount.acquireMemory(bytes) : 0;
  }

  private long acquireWithoutWaiting(long bytes, LongSupplier free) {
    return bytes > 0 ? acquire(NonBlockingHeap.makeAvailable(bytes, manager, free)) : 0;
  }

  private void addToBuffer(long bytes) {
    bufferBytes += bytes;
    updatePeak();
  }

  private void updatePeak() {
    peakBytes = Math.max(peakBytes, spentBytes + bufferBytes + heapGrantedToMerge);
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
