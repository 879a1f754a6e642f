package io.shivers.spark.window;

import io.shivers.spark.interop.Scala;
import java.io.ByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CumeDist;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NTile;
import org.apache.spark.sql.catalyst.expressions.PercentRank;
import org.apache.spark.sql.catalyst.expressions.Rank;
import org.apache.spark.sql.catalyst.expressions.RowNumber;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;

/**
 * What a window's functions need to know of some rows in order to carry on after them. Summaries
 * add up to the same bits in any order.
 */
final class Summary {
  /** A sum has ten more digits than its input, which no count of rows overflows, up to 38. */
  private static final int MAX_SUMMED_PRECISION = 28;

  private final Map<WindowCall, Supplier<SummaryPart>> newParts;
  private final Map<WindowCall, SummaryPart> partsByCall = new LinkedHashMap<>();
  private final SummaryPart[] parts;
  private long rows;
  private long tableRows;

  /** Creates an empty summary. The plan's order must be total for rows of different map tasks. */
  Summary(WindowPlan plan, List<SortOrder> totalOrder) {
    this(partsFor(plan, totalOrder));
  }

  private Summary(Map<WindowCall, Supplier<SummaryPart>> newParts) {
    this.newParts = newParts;
    newParts.forEach((call, part) -> partsByCall.put(call, part.get()));
    this.parts = partsByCall.values().toArray(SummaryPart[]::new);
  }

  /** Returns another empty summary, which shares this one's generated code. */
  Summary newEmpty() {
    return new Summary(newParts);
  }

  /** Returns whether a call's value at a row follows exactly from a summary of earlier ranges. */
  static boolean serves(WindowCall call) {
    Expression function = call.function();
    boolean isRunning =
        call.kind() == WindowCall.Kind.RUNNING_TO_PEERS
            || (call.kind() == WindowCall.Kind.RUNNING && call.to() == 0);
    if (function instanceof Sum sum) {
      // The buffer of try_sum has a second field, and its overflow cannot be carried over.
      return isRunning
          && (sum.child().dataType() instanceof DecimalType decimal
              ? decimal.precision() <= MAX_SUMMED_PRECISION
              : sum.dataType().equals(DataTypes.LongType) && sum.aggBufferAttributes().size() == 1);
    }
    return isRunning
        && Stream.of(
                RowNumber.class,
                Rank.class,
                PercentRank.class,
                CumeDist.class,
                NTile.class,
                Count.class,
                Min.class,
                Max.class)
            .anyMatch(type -> type.isInstance(function));
  }

  private static Map<WindowCall, Supplier<SummaryPart>> partsFor(
      WindowPlan plan, List<SortOrder> totalOrder) {
    Map<WindowCall, Supplier<SummaryPart>> parts = new LinkedHashMap<>();
    for (WindowCall call : plan.calls()) {
      SummaryPart.of(call.function(), plan, totalOrder).ifPresent(part -> parts.put(call, part));
    }
    return parts;
  }

  void add(InternalRow row) {
    rows++;
    for (SummaryPart part : parts) {
      part.add(row);
    }
  }

  long rows() {
    return rows;
  }

  /** Returns the rows of all ranges. As in Spark, a window cannot number more than an int holds. */
  int tableRows() {
    return Math.toIntExact(tableRows);
  }

  void addTableRows(long more) {
    tableRows += more;
  }

  byte[] toBytes() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutput out = new DataOutputStream(bytes);
    out.writeLong(rows);
    for (SummaryPart part : parts) {
      part.write(out);
    }
    return bytes.toByteArray();
  }

  /** Adds the summary whose {@link #toBytes bytes} come next. */
  void merge(DataInput in) throws IOException {
    rows += in.readLong();
    for (SummaryPart part : parts) {
      part.merge(in);
    }
  }

  /** Moves a function's buffer, which starts at {@code field}, from no rows to these. */
  void seed(WindowCall call, InternalRow buffer, int field) {
    SummaryPart part = partsByCall.get(call);
    if (part != null) {
      part.seed(buffer, field);
      return;
    }
    // A rank of 0 tells Spark's expression that the next row has no earlier peer, which is true.
    List<String> names =
        Scala.list(((DeclarativeAggregate) call.function()).aggBufferAttributes()).stream()
            .map(Attribute::name)
            .toList();
    int before = Math.toIntExact(rows);
    int rowNumber = field + names.indexOf("rowNumber");
    buffer.setInt(rowNumber, buffer.getInt(rowNumber) + before);
    if (call.function() instanceof NTile tiles && before > 0) {
      // The first buckets each take one of the rows that are left over.
      int buckets = (Integer) tiles.buckets().eval(InternalRow.empty());
      int size = tableRows() / buckets;
      int larger = tableRows() % buckets;
      long inLarger = larger * (size + 1L);
      int bucket =
          (int)
              (before <= inLarger
                  ? (before - 1) / (size + 1L) + 1
                  : larger + (before - 1 - inLarger) / size + 1);
      buffer.setInt(field + names.indexOf("bucket"), bucket);
      buffer.setInt(
          field + names.indexOf("bucketThreshold"), bucket * size + Math.min(bucket, larger));
    }
  }
}
