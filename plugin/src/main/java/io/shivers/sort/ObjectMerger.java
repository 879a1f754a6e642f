package io.shivers.sort;

import static io.shivers.sort.Gallop.AFTER_TIES;
import static io.shivers.sort.Gallop.BEFORE_TIES;

import java.lang.reflect.Array;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Merges neighbouring runs of an object array, stably. The shorter run moves to a buffer, which
 * leaves a gap in the array exactly as long as what the buffer still holds. However a merge ends,
 * the buffer is emptied into that gap, so a comparator that throws loses nothing.
 *
 * <p>Elements are taken one at a time until one side wins several times in a row, and then in
 * blocks found by {@link Gallop galloping}, for as long as the blocks stay long.
 */
final class ObjectMerger<T extends @Nullable Object> {
  /** The shortest block that galloping finds in fewer comparisons than stepping does. */
  private static final int LONG_BLOCK = 7;

  private final T[] array;
  private final int maxBuffer;
  private final Comparator<? super T> comparator;
  private T @Nullable [] buffer;

  /** The winning streak that starts a gallop. It falls while galloping pays, and else rises. */
  private int patience = LONG_BLOCK;

  /** Prepares to merge within a range of {@code length} elements of {@code array}. */
  ObjectMerger(T[] array, int length, Comparator<? super T> comparator) {
    this.array = array;
    this.maxBuffer = length / 2;
    this.comparator = comparator;
  }

  /** Merges the sorted ranges {@code [start, middle)} and {@code [middle, end)}. */
  void merge(int start, int middle, int end) {
    // Leave out both ends, where they are in place. Then the right run's first element comes
    // first and the left run's last comes last.
    int from = Gallop.fromStart(array, start, middle, array[middle], AFTER_TIES, comparator);
    if (from == middle) {
      return;
    }
    int to = Gallop.fromEnd(array, middle, end, array[middle - 1], BEFORE_TIES, comparator);
    if (to == middle) {
      throw contradiction();
    }
    if (middle - from <= to - middle) {
      mergeUp(from, middle, to);
    } else {
      mergeDown(from, middle, to);
    }
  }

  /** Buffers the left run and fills the range from its start. */
  private void mergeUp(int start, int middle, int end) {
    T[] a = array;
    Comparator<? super T> c = comparator;
    T[] buffered = moveToBuffer(start, middle);
    int leftEnd = middle - start;
    int leftLast = leftEnd - 1;
    int left = 0;
    int right = middle;
    int out = start;
    try {
      a[out++] = a[right++];
      merging:
      while (left < leftLast && right < end) {
        int streak = patience;
        int leftStop = left + streak;
        int rightStop = right + streak;
        T leftHead = buffered[left];
        T rightHead = a[right];
        while (true) {
          if (c.compare(rightHead, leftHead) < 0) {
            a[out++] = rightHead;
            if (++right == end) {
              break merging;
            }
            if (right == rightStop) {
              break;
            }
            rightHead = a[right];
            leftStop = left + streak;
          } else {
            a[out++] = leftHead;
            if (++left == leftLast) {
              break merging;
            }
            if (left == leftStop) {
              break;
            }
            leftHead = buffered[left];
            rightStop = right + streak;
          }
        }

        int leftBlock;
        int rightBlock;
        do {
          leftBlock = Gallop.fromStart(buffered, left, leftEnd, a[right], AFTER_TIES, c) - left;
          out = copyUp(buffered, left, out, leftBlock);
          left += leftBlock;
          if (left == leftEnd) {
            throw contradiction();
          }
          a[out++] = a[right++];
          if (left == leftLast || right == end) {
            break merging;
          }
          rightBlock = Gallop.fromStart(a, right, end, buffered[left], BEFORE_TIES, c) - right;
          out = copyUp(a, right, out, rightBlock);
          right += rightBlock;
          a[out++] = buffered[left++];
        } while (left < leftLast && right < end && keepGalloping(leftBlock, rightBlock));
      }
      out = copyUp(a, right, out, end - right);
    } finally {
      copyUp(buffered, left, out, leftEnd - left);
    }
  }

  /** The mirror of {@link #mergeUp}. Each cursor is the end of what remains. */
  private void mergeDown(int start, int middle, int end) {
    T[] a = array;
    Comparator<? super T> c = comparator;
    T[] buffered = moveToBuffer(middle, end);
    int left = middle;
    int right = end - middle;
    int out = end;
    try {
      a[--out] = a[--left];
      merging:
      while (right > 1 && left > start) {
        int streak = patience;
        int leftStop = left - streak;
        int rightStop = right - streak;
        T leftTail = a[left - 1];
        T rightTail = buffered[right - 1];
        while (true) {
          if (c.compare(rightTail, leftTail) < 0) {
            a[--out] = leftTail;
            if (--left == start) {
              break merging;
            }
            if (left == leftStop) {
              break;
            }
            leftTail = a[left - 1];
            rightStop = right - streak;
          } else {
            a[--out] = rightTail;
            if (--right == 1) {
              break merging;
            }
            if (right == rightStop) {
              break;
            }
            rightTail = buffered[right - 1];
            leftStop = left - streak;
          }
        }

        int rightBlock;
        int leftBlock;
        do {
          rightBlock = right - Gallop.fromEnd(buffered, 0, right, a[left - 1], BEFORE_TIES, c);
          out = copyDown(buffered, right, out, rightBlock);
          right -= rightBlock;
          if (right == 0) {
            throw contradiction();
          }
          a[--out] = a[--left];
          if (right == 1 || left == start) {
            break merging;
          }
          leftBlock = left - Gallop.fromEnd(a, start, left, buffered[right - 1], AFTER_TIES, c);
          out = copyDown(a, left, out, leftBlock);
          left -= leftBlock;
          a[--out] = buffered[--right];
        } while (right > 1 && left > start && keepGalloping(leftBlock, rightBlock));
      }
      out = copyDown(a, left, out, left - start);
    } finally {
      copyDown(buffered, right, out, right);
    }
  }

  private boolean keepGalloping(int leftBlock, int rightBlock) {
    boolean paid = Math.max(leftBlock, rightBlock) >= LONG_BLOCK;
    patience = paid ? Math.max(1, patience - 1) : patience + 1;
    return paid;
  }

  /** Copies the block that starts at {@code from} to start at {@code out}; returns its new end. */
  private int copyUp(T[] source, int from, int out, int count) {
    if (count > 0) {
      System.arraycopy(source, from, array, out, count);
    }
    return out + count;
  }

  /** Copies the block that ends at {@code to} to end at {@code out}; returns its new start. */
  private int copyDown(T[] source, int to, int out, int count) {
    if (count > 0) {
      System.arraycopy(source, to - count, array, out - count, count);
    }
    return out - count;
  }

  @SuppressWarnings("unchecked") // The buffer has the array's own class.
  private T[] moveToBuffer(int from, int to) {
    int count = to - from;
    if (buffer == null || buffer.length < count) {
      // With the same element type, copying back needs no check of each element's class.
      int capacity = (int) Math.min(maxBuffer, 4L * count);
      buffer = (T[]) Array.newInstance(array.getClass().getComponentType(), capacity);
    }
    System.arraycopy(array, from, buffer, 0, count);
    return buffer;
  }

  /** Callers of {@code Arrays.sort} know this exception by its message. */
  private static IllegalArgumentException contradiction() {
    return new IllegalArgumentException("Comparison method violates its general contract!");
  }
}
