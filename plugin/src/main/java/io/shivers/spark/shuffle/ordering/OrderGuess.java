package io.shivers.spark.shuffle.ordering;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import scala.Product;

/**
 * Digits that are inferred from a sample that a user's ordering has sorted. Most such orderings
 * compare the whole key, or the leading fields of a tuple or case class, each ascending or
 * descending.
 *
 * <p>A wrong guess cannot give a wrong result: every buffer that is sorted by these digits is then
 * verified with the ordering itself.
 */
@Internal
public final class OrderGuess implements KeyDigits {
  /** The field index that means the whole key. */
  private static final int WHOLE = -1;

  /**
   * A guess is accepted only if its digits tie on at most one in this many pairs of neighbours that
   * the ordering tells apart. Groups of ties are then small enough to sort in cache, in any buffer.
   */
  private static final int PAIRS_PER_TIE = 8;

  /** The most digits read from one column of the sample, in case it holds a very long string. */
  private static final int MAX_DEPTH = 64;

  private record Part(int field, Class<?> type, KeyDigits digits) {}

  private record Column(Part part, int index) {}

  private final Class<?> keyClass;
  private final List<Part> parts = new ArrayList<>();
  private final List<Column> columns = new ArrayList<>();

  private OrderGuess(Class<?> keyClass) {
    this.keyClass = keyClass;
  }

  /**
   * Returns a guess that fits {@code keys}, which must be sorted by {@code ordering}, or null if
   * none does.
   */
  public static @Nullable OrderGuess fit(
      @Nullable Object[] keys, Comparator<@Nullable Object> ordering) {
    Class<?> keyClass = commonClass(keys);
    if (keyClass == null || (keys[0] instanceof Product && !hasPlainFields(keyClass))) {
      return null;
    }
    OrderGuess guess = new OrderGuess(keyClass);
    Neighbours neighbours = new Neighbours(keys, ordering);
    if (keys[0] instanceof Product) {
      int fields =
          Arrays.stream(keys).mapToInt(key -> ((Product) key).productArity()).min().orElse(0);
      int field = 0;
      while (field < fields && guess.addPart(field, keys, neighbours)) {
        field++;
      }
    } else {
      guess.addPart(WHOLE, keys, neighbours);
    }
    return !guess.parts.isEmpty() && neighbours.unexplained() <= keys.length / PAIRS_PER_TIE
        ? guess
        : null;
  }

  /**
   * Returns whether a {@code Product} is a tuple or a case class. Only those are safe to read:
   * Spark never calls {@code productElement}, so a handwritten one may do anything.
   */
  private static boolean hasPlainFields(Class<?> product) {
    return product.getName().startsWith("scala.Tuple")
        || Arrays.stream(product.getMethods())
            .anyMatch(method -> method.getName().equals("copy$default$1"));
  }

  /** Returns whether a key is made of the same classes as the sample's, and so has digits. */
  public boolean covers(@Nullable Object key) {
    if (key == null || key.getClass() != keyClass) {
      return false;
    }
    for (Part part : parts) {
      if (part.field() != WHOLE && !hasField((Product) key, part)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public int columns() {
    return columns.size();
  }

  @Override
  public boolean isText(int column) {
    return columns.get(column).part().digits().isText(columns.get(column).index());
  }

  @Override
  public boolean read(@Nullable Object[] keys, int count, int column, int depth, long[] digits) {
    Part part = columns.get(column).part();
    return part.digits()
        .read(fields(keys, count, part.field()), count, columns.get(column).index(), depth, digits);
  }

  private boolean addPart(int field, @Nullable Object[] keys, Neighbours neighbours) {
    @Nullable Object[] values = fields(keys, keys.length, field);
    Class<?> type = commonClass(values);
    KeyDigits ascending = type == null ? null : NaturalDigits.usualFor(type);
    if (type == null || ascending == null) {
      return false;
    }
    int direction = neighbours.explain(steps(values, ascending));
    if (direction == 0) {
      return false;
    }
    KeyDigits digits = direction > 0 ? ascending : ascending.reversed();
    Part part = new Part(field, type, digits);
    parts.add(part);
    for (int index = 0; index < digits.columns(); index++) {
      columns.add(new Column(part, index));
    }
    return true;
  }

  /**
   * Returns, for each value, -1, 0 or 1 as its digits are below, equal to or above those of the
   * previous value.
   */
  private static int[] steps(@Nullable Object[] values, KeyDigits order) {
    int[] steps = new int[values.length];
    long[] digits = new long[values.length];
    for (int column = 0, depth = 0; column < order.columns() && depth < MAX_DEPTH; ) {
      boolean continues = order.read(values, values.length, column, depth, digits);
      for (int i = 1; i < values.length; i++) {
        steps[i] = steps[i] != 0 ? steps[i] : Long.signum(Long.compare(digits[i], digits[i - 1]));
      }
      column += continues ? 0 : 1;
      depth = continues ? depth + 1 : 0;
    }
    return steps;
  }

  private static boolean hasField(Product key, Part part) {
    Object value = part.field() < key.productArity() ? key.productElement(part.field()) : null;
    return value != null && value.getClass() == part.type();
  }

  private static @Nullable Object[] fields(@Nullable Object[] keys, int count, int field) {
    if (field == WHOLE) {
      return keys;
    }
    @Nullable Object[] values = new Object[count];
    Arrays.setAll(values, i -> ((Product) requireNonNull(keys[i])).productElement(field));
    return values;
  }

  private static @Nullable Class<?> commonClass(@Nullable Object[] values) {
    Class<?> type = values[0] == null ? null : values[0].getClass();
    return Arrays.stream(values).allMatch(value -> value != null && value.getClass() == type)
        ? type
        : null;
  }

  /** The pairs of neighbours in the sample, each named by the index of its second key. */
  private static final class Neighbours {
    private final boolean[] differs;
    private final boolean[] explained;

    Neighbours(@Nullable Object[] keys, Comparator<@Nullable Object> ordering) {
      this.differs = new boolean[keys.length];
      this.explained = new boolean[keys.length];
      for (int i = 1; i < keys.length; i++) {
        differs[i] = ordering.compare(keys[i - 1], keys[i]) < 0;
      }
    }

    /**
     * Returns 1 if the ordering sorts by a field ascending, -1 if descending, and 0 if neither.
     * Only the pairs that tie on all earlier fields count, and those that this field separates are
     * marked as explained.
     */
    int explain(int[] steps) {
      int direction = 0;
      for (int i = 1; i < steps.length; i++) {
        if (!explained[i] && steps[i] != 0) {
          if (!differs[i] || steps[i] == -direction) {
            return 0;
          }
          direction = steps[i];
        }
      }
      if (direction == 0) {
        // This field is constant on those pairs. Accept it as ascending only if pairs remain for a
        // later field to explain.
        return unexplained() > 0 ? 1 : 0;
      }
      for (int i = 1; i < steps.length; i++) {
        explained[i] |= steps[i] != 0;
      }
      return direction;
    }

    int unexplained() {
      int count = 0;
      for (int i = 1; i < differs.length; i++) {
        count += differs[i] && !explained[i] ? 1 : 0;
      }
      return count;
    }
  }
}
