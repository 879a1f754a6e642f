package io.shivers.sort.object;

import static io.shivers.sort.object.Gallop.AFTER_TIES;
import static io.shivers.sort.object.Gallop.BEFORE_TIES;

import io.shivers.sort.run.MergeTuning;
import java.lang.reflect.Array;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Merges neighbouring runs of an object array, stably. The shorter run moves to a buffer, which
 * leaves a gap in the array exactly as long as what the buffer still holds. The buffer is always
 * emptied into that gap at the end, so no element is lost if the comparator throws.
 *
 * <p>Elements are taken one at a time until one run wins {@code minGallop} times in a row. The
 * merge then {@link Gallop gallops}, taking whole blocks, for as long as the blocks stay long. Each
 * run's next block is expected to be as long as its last.
 */
final class ObjectMerger<T extends @Nullable Object> {

  private final T[] array;
  private final int maxBuffer;
  private final Comparator<? super T> comparator;
  private T @Nullable [] buffer;

  /**
   * The state of the current merge. The elements still to be placed are {@code buffer[bufferFrom,
   * bufferTo)} and {@code array[arrayFrom, arrayTo)}. The gap is just below {@code arrayFrom} when
   * merging up, and starts at {@code arrayTo} when merging down.
   */
  private int bufferFrom;

  private int bufferTo;
  private int arrayFrom;
  private int arrayTo;

  /** The winning streak that starts a gallop. It falls when galloping pays, and otherwise rises. */
  private int minGallop = MergeTuning.MIN_GALLOP;

  /** Prepares to merge within a range of {@code length} elements of {@code array}. */
  ObjectMerger(T[] array, int length, Comparator<? super T> comparator) {
    this.array = array;
    this.maxBuffer = length / 2;
    this.comparator = comparator;
  }

  /** Merges {@code [start, middle)} with {@code [middle, end)}, and returns how many took part. */
  int merge(int start, int middle, int end) {
    // Skip the elements at both ends that are already in place. In what remains, the right run's
    // first element is the least, and the left run's last element is the greatest.
    int from =
        start + Gallop.fromStart(array, start, middle, 0, array[middle], AFTER_TIES, comparator);
    if (from == middle) {
      return 0;
    }
    int to =
        end - Gallop.fromEnd(array, middle, end, 0, array[middle - 1], BEFORE_TIES, comparator);
    if (to == middle) {
      throw contradiction();
    }
    if (middle - from <= to - middle) {
      mergeUp(from, middle, to);
    } else {
      mergeDown(from, middle, to);
    }
    return to - from;
  }

  /** Buffers the left run and fills the range from its start. */
  private void mergeUp(int start, int middle, int end) {
    T[] buffered = begin(start, middle, middle, end);
    try {
      takeUpFromArray(1);
      while (isUndecided()) {
        stepUp(buffered);
        gallopUp(buffered);
      }
      takeUpFromArray(arrayTo - arrayFrom);
    } finally {
      takeUpFromBuffer(buffered, bufferTo - bufferFrom);
    }
  }

  /** Buffers the right run and fills the range from its end. */
  private void mergeDown(int start, int middle, int end) {
    T[] buffered = begin(middle, end, start, middle);
    try {
      takeDownFromArray(1);
      while (isUndecided()) {
        stepDown(buffered);
        gallopDown(buffered);
      }
      takeDownFromArray(arrayTo - arrayFrom);
    } finally {
      takeDownFromBuffer(buffered, bufferTo - bufferFrom);
    }
  }

  /**
   * Returns whether comparisons remain. The buffer's final element needs none: it is placed last.
   */
  private boolean isUndecided() {
    return bufferTo - bufferFrom > 1 && arrayFrom < arrayTo;
  }

  /** Takes single elements until the merge is decided or one side has a winning streak. */
  private void stepUp(T[] buffered) {
    T[] a = array;
    Comparator<? super T> c = comparator;
    int streak = minGallop;
    int left = bufferFrom;
    int right = arrayFrom;
    int leftEnd = bufferTo - 1;
    int rightEnd = arrayTo;
    int out = right - (bufferTo - left);
    int leftStop = left + streak;
    int rightStop = right + streak;
    T leftHead = buffered[left];
    T rightHead = a[right];
    try {
      while (true) {
        if (c.compare(rightHead, leftHead) < 0) {
          a[out++] = rightHead;
          if (++right == rightEnd || right == rightStop) {
            return;
          }
          rightHead = a[right];
          leftStop = left + streak;
        } else {
          a[out++] = leftHead;
          if (++left == leftEnd || left == leftStop) {
            return;
          }
          leftHead = buffered[left];
          rightStop = right + streak;
        }
      }
    } finally {
      bufferFrom = left;
      arrayFrom = right;
    }
  }

  private void stepDown(T[] buffered) {
    T[] a = array;
    Comparator<? super T> c = comparator;
    int streak = minGallop;
    int left = arrayTo;
    int right = bufferTo;
    int leftStart = arrayFrom;
    int out = left + right;
    int leftStop = left - streak;
    int rightStop = right - streak;
    T leftTail = a[left - 1];
    T rightTail = buffered[right - 1];
    try {
      while (true) {
        if (c.compare(rightTail, leftTail) < 0) {
          a[--out] = leftTail;
          if (--left == leftStart || left == leftStop) {
            return;
          }
          leftTail = a[left - 1];
          rightStop = right - streak;
        } else {
          a[--out] = rightTail;
          if (--right == 1 || right == rightStop) {
            return;
          }
          rightTail = buffered[right - 1];
          leftStop = left - streak;
        }
      }
    } finally {
      arrayTo = left;
      bufferTo = right;
    }
  }

  /**
   * Takes a block from each side in turn until the merge is decided or both blocks are short. The
   * element that ended a block comes next, and is taken without another comparison.
   */
  private void gallopUp(T[] buffered) {
    int leftBlock = 0;
    int rightBlock = 0;
    while (isUndecided()) {
      T right = array[arrayFrom];
      leftBlock =
          Gallop.fromStart(
              buffered, bufferFrom, bufferTo, leftBlock, right, AFTER_TIES, comparator);
      takeUpFromBuffer(buffered, checkBlock(leftBlock));
      takeUpFromArray(1);
      if (!isUndecided()) {
        return;
      }
      T left = buffered[bufferFrom];
      rightBlock =
          Gallop.fromStart(array, arrayFrom, arrayTo, rightBlock, left, BEFORE_TIES, comparator);
      takeUpFromArray(rightBlock);
      takeUpFromBuffer(buffered, 1);
      if (!gallopingPaid(leftBlock, rightBlock)) {
        return;
      }
    }
  }

  private void gallopDown(T[] buffered) {
    int leftBlock = 0;
    int rightBlock = 0;
    while (isUndecided()) {
      T left = array[arrayTo - 1];
      rightBlock = Gallop.fromEnd(buffered, 0, bufferTo, rightBlock, left, BEFORE_TIES, comparator);
      takeDownFromBuffer(buffered, checkBlock(rightBlock));
      takeDownFromArray(1);
      if (!isUndecided()) {
        return;
      }
      T right = buffered[bufferTo - 1];
      leftBlock =
          Gallop.fromEnd(array, arrayFrom, arrayTo, leftBlock, right, AFTER_TIES, comparator);
      takeDownFromArray(leftBlock);
      takeDownFromBuffer(buffered, 1);
      if (!gallopingPaid(leftBlock, rightBlock)) {
        return;
      }
    }
  }

  /**
   * Fails if a block includes the buffer's final element, which {@link #merge} found to be placed
   * last.
   */
  private int checkBlock(int bufferBlock) {
    if (bufferBlock == bufferTo - bufferFrom) {
      throw contradiction();
    }
    return bufferBlock;
  }

  private boolean gallopingPaid(int leftBlock, int rightBlock) {
    boolean paid = Math.max(leftBlock, rightBlock) >= MergeTuning.MIN_GALLOP;
    minGallop = paid ? Math.max(1, minGallop - 1) : minGallop + 1;
    return paid;
  }

  private void takeUpFromArray(int count) {
    copy(array, arrayFrom, arrayFrom - (bufferTo - bufferFrom), count);
    arrayFrom += count;
  }

  private void takeUpFromBuffer(T[] buffered, int count) {
    copy(buffered, bufferFrom, arrayFrom - (bufferTo - bufferFrom), count);
    bufferFrom += count;
  }

  private void takeDownFromArray(int count) {
    copy(array, arrayTo - count, arrayTo + bufferTo - count, count);
    arrayTo -= count;
  }

  private void takeDownFromBuffer(T[] buffered, int count) {
    copy(buffered, bufferTo - count, arrayTo + bufferTo - count, count);
    bufferTo -= count;
  }

  private void copy(T[] source, int from, int to, int count) {
    if (count == 1) {
      array[to] = source[from];
    } else if (count > 1) {
      System.arraycopy(source, from, array, to, count);
    }
  }

  /**
   * Starts a merge: copies the run {@code [from, to)} to the buffer, and leaves the other in place.
   */
  @SuppressWarnings("unchecked") // The buffer has the array's own class.
  private T[] begin(int from, int to, int stayingFrom, int stayingTo) {
    int count = to - from;
    if (buffer == null || buffer.length < count) {
      // With the same element type, copying back needs no check of each element's class.
      int capacity = (int) Math.min(maxBuffer, 4L * count);
      buffer = (T[]) Array.newInstance(array.getClass().getComponentType(), capacity);
    }
    System.arraycopy(array, from, buffer, 0, count);
    bufferFrom = 0;
    bufferTo = count;
    arrayFrom = stayingFrom;
    arrayTo = stayingTo;
    return buffer;
  }

  /** Uses the same message as {@code Arrays.sort}, because callers recognise the failure by it. */
  private static IllegalArgumentException contradiction() {
    return new IllegalArgumentException("Comparison method violates its general contract!");
  }
}
