package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Over random schemas, orders and values, the result is a stable sort by Spark's own ordering. */
@Tag("every-version")
class RowOrderPropertyTest {
  private static final int SEEDS = Integer.getInteger("seeds", 60);

  @ParameterizedTest(name = "off heap: {0}")
  @ValueSource(booleans = {false, true})
  void agreesWithSparksOrdering(boolean offHeap) {
    try (LocalSpark spark =
        new LocalSpark(
            "spark.memory.offHeap.enabled=" + offHeap, "spark.memory.offHeap.size=64m")) {
      spark.inTask(
          task -> {
            for (int seed = 0; seed < SEEDS; seed++) {
              check(task, offHeap ? ~seed : seed);
            }
          });
    }
  }

  private static void check(TaskContext task, int seed) {
    Random random = Seeds.random(seed * 0x9E3779B97F4A7C15L);
    RandomRows generator = new RandomRows(random);
    StructType schema = new StructType();
    List<Supplier<Object>> columns = new ArrayList<>();
    int[] number = {0};
    int padding = seed % 20 == 0 ? 62 : 0;
    for (int i = 0, count = padding + 1 + random.nextInt(5); i < count; i++) {
      DataType type = i < padding ? DataTypes.ByteType : generator.nextType(2);
      boolean nullable = random.nextInt(4) > 0 || type.equals(DataTypes.NullType);
      schema = schema.add("c" + i, type, nullable);
      columns.add(generator.nextColumn(type, nullable));
    }
    schema = schema.add("number", DataTypes.IntegerType, false);
    columns.add(() -> number[0]++);

    List<Attribute> attributes = new ArrayList<>(Scala.list(DataTypeUtils.toAttributes(schema)));
    List<SortOrder> orders = new ArrayList<>();
    for (Attribute key : attributes.subList(padding, attributes.size() - 1)) {
      orders.add(
          new SortOrder(
              key,
              random.nextBoolean() ? Ascending$.MODULE$ : Descending$.MODULE$,
              random.nextBoolean() ? NullsFirst$.MODULE$ : NullsLast$.MODULE$,
              Scala.seq(List.of())));
    }
    Collections.shuffle(orders, random);

    UnsafeProjection toUnsafe = UnsafeProjection.create(schema);
    List<UnsafeRow> rows = new ArrayList<>();
    for (int i = 10 + random.nextInt(seed % 4 == 0 ? 14_000 : 700); i > 0; i--) {
      Object[] values = columns.stream().map(Supplier::get).toArray();
      rows.add(toUnsafe.apply(new GenericInternalRow(values)).copy());
    }
    BaseOrdering oracle = RowOrdering.create(Scala.seq(orders), Scala.seq(attributes));
    List<UnsafeRow> expected = rows.stream().sorted(oracle).toList();

    for (boolean spilling : new boolean[] {false, true}) {
      long spillAfter = spilling ? rows.size() / (2 + random.nextInt(5)) : Long.MAX_VALUE;
      Map<SortMetric, Long> counts = new EnumMap<>(SortMetric.class);
      UnsafeRowSorter sorter =
          new UnsafeRowSorter(
              new RowLayout(orders, attributes),
              new SortContext(
                  task,
                  NumberedRows.settings(4, spillAfter),
                  Feature.SORT.rowCheck(),
                  counts::put));
      rows.forEach(sorter::insert);
      sorter.finish();
      for (int i = 0; i < expected.size(); i++) {
        if (!sorter.nextRow().equals(expected.get(i))) {
          throw new AssertionError(
              "Seed %d, spilling %b: row %d is out of place for %s in %s"
                  .formatted(seed, spilling, i, orders, schema.toDDL()));
        }
      }
      assertThat(sorter.hasNext()).isFalse();
      assertThat(counts.get(SortMetric.SPILLS) > 0).isEqualTo(spilling);
    }
  }
}
