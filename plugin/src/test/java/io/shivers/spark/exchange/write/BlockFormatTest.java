package io.shivers.spark.exchange.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.ByteCursor;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.exchange.format.BlockFormat;
import io.shivers.spark.exchange.format.BlockInput;
import io.shivers.spark.shuffle.serializer.PiecewiseInput;
import io.shivers.spark.sql.RandomRows;
import io.shivers.testing.Seeds;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@link RowScatter} writes, {@link BlockInput} reads back byte for byte, or refuses. */
@Tag("every-version")
class BlockFormatTest {
  private static final int SEEDS = Integer.getInteger("seeds", 40);
  private static final long MEMORY_BYTES = 1 << 20;

  private record Column(DataType type, Supplier<Object> values) {}

  private record Table(List<DataType> types, List<UnsafeRow> rows) {
    static Table of(List<Column> columns, int count) {
      List<DataType> types = columns.stream().map(Column::type).toList();
      UnsafeProjection toUnsafe = UnsafeProjection.create(types.toArray(DataType[]::new));
      List<UnsafeRow> rows = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        Object[] values = columns.stream().map(column -> column.values().get()).toArray();
        rows.add(toUnsafe.apply(new GenericInternalRow(values)).copy());
      }
      return new Table(types, rows);
    }

    RowShape shape() {
      return new RowShape(RowShape.kindsOf(types));
    }

    /** Plain rows take more than this, so a stream that takes less has columns. */
    long bytes() {
      return rows.stream().mapToLong(UnsafeRow::getSizeInBytes).sum();
    }
  }

  @Test
  void rowsOfRandomSchemasComeBackFromColumns() throws IOException {
    int asColumns = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      Random random = Seeds.random(seed * 0x9E3779B97F4A7C15L);
      Table table =
          Table.of(
              randomColumns(random, 1 + random.nextInt(8)),
              200 + random.nextInt(seed % 5 == 0 ? 9000 : 900));
      asColumns += roundTrip(table, 1 + random.nextInt(5), random) < table.bytes() ? 1 : 0;
    }
    assertThat(asColumns).as("schemas that were stored as columns").isGreaterThan(SEEDS * 8 / 10);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 63, 64, 65, 500})
  void rowsOfAnyNumberOfColumnsComeBack(int count) throws IOException {
    Random random = Seeds.random(count);
    List<Column> kinds =
        List.of(
            new Column(
                DataTypes.IntegerType, () -> random.nextInt(9) == 0 ? null : random.nextInt(99)),
            text(() -> "v" + random.nextInt(9)));
    List<Column> columns = IntStream.range(0, count).mapToObj(i -> kinds.get(i % 2)).toList();
    Table table = Table.of(columns, count < 2 ? 5000 : 200);
    long written = roundTrip(table, 2, random);
    assertThat(written).isLessThan(table.bytes() + 4L * table.rows().size() + 9);
  }

  @Test
  void everyPatternOfValuesTakesUnderHalfOfItsRows() throws IOException {
    // The seed is fixed: one stray letter in each row group keeps hexadecimal text from halving.
    Random random = new Random(1);
    List<Column> patterns = patterns(random);
    for (int i = 0; i < patterns.size(); i++) {
      Table table = Table.of(List.of(patterns.get(i)), 3000);
      assertThat(roundTrip(table, 1, random)).as("pattern %d", i).isLessThan(table.bytes() / 2);
    }
  }

  @Test
  void doublesWithFewDecimalPlacesAreShortAndAllDoublesComeBack() throws IOException {
    Random random = Seeds.random(6);
    for (double power : new double[] {1, 100, 1e6}) {
      Supplier<Object> prices = () -> (random.nextInt(60_000) - 30_000) / power;
      Table table = Table.of(List.of(new Column(DataTypes.DoubleType, prices)), 2000);
      assertThat(roundTrip(table, 1, random)).isLessThan(4 * 2000);
      for (double odd :
          new double[] {-0.0, Double.NaN, 1 / 0.0, 0.1 + 0.2, 1e300, Double.MIN_VALUE}) {
        Supplier<Object> values = () -> random.nextInt(200) == 0 ? odd : prices.get();
        roundTrip(Table.of(List.of(new Column(DataTypes.DoubleType, values)), 500), 1, random);
      }
    }
  }

  @Test
  void numbersOfEveryWidthAndStepComeBack() throws IOException {
    Random random = Seeds.random(2);
    List<Column> columns = new ArrayList<>();
    for (int bits = 1; bits <= Long.SIZE; bits++) {
      int shift = Long.SIZE - bits;
      long base = random.nextLong();
      long[] last = {base};
      columns.add(new Column(DataTypes.LongType, () -> base + (random.nextLong() >>> shift)));
      columns.add(new Column(DataTypes.LongType, () -> random.nextLong() << shift));
      columns.add(new Column(DataTypes.LongType, () -> last[0] += random.nextLong() >> shift));
    }
    for (int from = 0; from < columns.size(); from += 12) {
      roundTrip(Table.of(columns.subList(from, from + 12), 700), 1, random);
    }
  }

  /**
   * A row that Spark did not lay out may have any bytes in its padding and in the slot of a null.
   */
  @Test
  void rowsWithJunkAnywhereComeBack() throws IOException {
    for (int seed = 0; seed < SEEDS; seed++) {
      Random random = Seeds.random(~seed);
      List<Column> columns = new ArrayList<>(randomColumns(random, 2));
      columns.add(text(() -> "x".repeat(random.nextInt(20))));
      Table table = Table.of(columns, 300);
      for (int i = 0; i < table.rows().size(); i += 1 + random.nextInt(150)) {
        UnsafeRow row = table.rows().get(i);
        byte[] bytes =
            Arrays.copyOf(row.getBytes(), row.getSizeInBytes() + (seed % 9 == 0 ? 8 : 0));
        bytes[seed % 2 == 0 ? bytes.length - 1 : random.nextInt(bytes.length)] ^=
            (byte) (1 << random.nextInt(8));
        row.pointTo(bytes, bytes.length);
      }
      roundTrip(table, 6, random);
    }
  }

  @Test
  void largeRowsKeepTheirPlacesAmongSmallOnes() throws IOException {
    Random random = Seeds.random(3);
    int[] lengths = {8150, 20_000, 32_750, 65_510, 65_520, 65_530, 300_000, 3_000_000};
    int[] row = {0};
    Column text =
        text(
            () ->
                ++row[0] % 50 == 0
                    ? "y".repeat(lengths[row[0] / 50 % lengths.length])
                    : "z" + row[0]);
    Table table = Table.of(List.of(text), 850);
    roundTrip(table, 1, random);
    roundTrip(table, 40, random);
  }

  @Test
  void everyTruncationIsReported() throws IOException {
    Random random = Seeds.random(4);
    for (int rows : new int[] {1, 3, 100, 2100}) {
      Table table = Table.of(patterns(random).subList(0, rows > 100 ? 1 : 6), rows);
      byte[] stream = write(table, new int[rows], 1).get(0);
      for (int length = 0; length < stream.length; length++) {
        byte[] start = Arrays.copyOf(stream, length);
        assertThat(catchThrowable(() -> read(table, start, Integer.MAX_VALUE)))
            .as("%d of %d bytes", length, stream.length)
            .isInstanceOf(IOException.class)
            .hasMessageContaining("A shuffle block is truncated");
      }
    }
  }

  @Test
  void everyFlippedBitAndZeroedTailOfABlockOfColumnsIsReported() throws IOException {
    Table table = Table.of(patterns(Seeds.random(5)), 20);
    byte[] stream = write(table, new int[20], 1).get(0);
    assertThat((long) stream.length).isLessThan(table.bytes());
    for (int at = 0; at < stream.length; at++) {
      for (int bit = 0; bit <= Byte.SIZE; bit++) {
        byte[] damaged = stream.clone();
        if (bit < Byte.SIZE) {
          damaged[at] ^= (byte) (1 << bit);
        } else {
          Arrays.fill(damaged, at, damaged.length, (byte) 0);
        }
        assertThat(catchThrowable(() -> read(table, damaged, Integer.MAX_VALUE)))
            .as("byte %d, damage %d", at, bit)
            .isInstanceOf(IOException.class)
            .hasMessageStartingWith("A shuffle block is ");
      }
    }
  }

  @Test
  void aBlockWithMoreOrFewerRowsThanItsMapTaskWroteIsReported() {
    Table table = Table.of(patterns(Seeds.random(7)).subList(0, 1), 2);
    for (int announced : new int[] {1, 3}) {
      ByteCursor block = new ByteCursor();
      for (UnsafeRow row : table.rows()) {
        BlockFormat.startRow(row.getSizeInBytes(), block);
        block.write(row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes());
      }
      BlockFormat.writeEnd(announced, block);
      assertThatThrownBy(() -> read(table, Arrays.copyOf(block.array(), block.length()), 9))
          .hasMessageContaining("it has 2 rows where its map task wrote " + announced)
          .hasMessageContaining("spark.shivers.exchange.enabled=false");
    }
  }

  private static List<Column> randomColumns(Random random, int count) {
    RandomRows generator = new RandomRows(random);
    List<Column> columns = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      List<Column> patterns = patterns(random);
      DataType type = generator.nextPayloadType(2);
      columns.add(
          random.nextInt(4) == 0
              ? patterns.get(random.nextInt(patterns.size()))
              : new Column(type, generator.nextColumn(type, true)));
    }
    return columns;
  }

  /** Returns columns of the kinds that real tables have, and that the format looks for. */
  private static List<Column> patterns(Random random) {
    long[] last = {random.nextLong(), random.nextInt()};
    long[] few = random.longs(7).toArray();
    return List.of(
        new Column(DataTypes.LongType, () -> last[0] += random.nextInt(3)),
        new Column(DataTypes.IntegerType, () -> (int) (last[1] -= random.nextInt(999))),
        new Column(DataTypes.LongType, () -> few[random.nextInt(few.length)]),
        new Column(
            DataTypes.DoubleType, () -> random.nextInt(9) == 0 ? null : random.nextInt(50) / 4.0),
        text(
            () ->
                HexFormat.of()
                    .toHexDigits(random.nextLong())
                    .repeat(3)
                    .substring(random.nextInt(9))),
        text(() -> "https://example.com/a/long/shared/prefix/" + random.nextInt(100_000)),
        text(
            () ->
                random.nextInt(9) == 0
                    ? null
                    : List.of("", "AIR", "TRUCK", "REG AIR").get(random.nextInt(4))),
        text(() -> Long.toHexString(random.nextLong()) + (random.nextInt(999) == 0 ? "G" : "")));
  }

  private static Column text(Supplier<String> values) {
    return new Column(DataTypes.StringType, () -> UTF8String.fromString(values.get()));
  }

  /** Checks each partition's stream and then all of them joined, and returns their length. */
  private static long roundTrip(Table table, int partitions, Random random) throws IOException {
    int[] partitionOfRow = random.ints(table.rows().size(), 0, partitions).toArray();
    List<byte[]> streams = write(table, partitionOfRow, partitions);
    ByteArrayOutputStream joined = new ByteArrayOutputStream();
    List<UnsafeRow> all = new ArrayList<>();
    for (int partition = 0; partition < partitions; partition++) {
      List<UnsafeRow> expected = new ArrayList<>();
      for (int row = 0; row < partitionOfRow.length; row++) {
        if (partitionOfRow[row] == partition) {
          expected.add(table.rows().get(row));
        }
      }
      byte[] stream = streams.get(partition);
      if (expected.isEmpty()) {
        assertThat(stream).isEmpty();
      } else {
        assertSame(table, read(table, stream, 1 + random.nextInt(99)), expected);
      }
      joined.writeBytes(stream);
      all.addAll(expected);
    }
    assertSame(table, read(table, joined.toByteArray(), Integer.MAX_VALUE), all);
    return joined.size();
  }

  private static void assertSame(Table table, List<UnsafeRow> actual, List<UnsafeRow> expected) {
    assertThat(Arrays.mismatch(actual.toArray(), expected.toArray()))
        .as("the first wrong row, of types %s", table.types())
        .isEqualTo(-1);
  }

  private static List<byte[]> write(Table table, int[] partitionOfRow, int partitions)
      throws IOException {
    List<ByteArrayOutputStream> streams =
        Stream.generate(ByteArrayOutputStream::new).limit(partitions).toList();
    RowScatter scatter =
        new RowScatter(
            table.shape(),
            partitions,
            MEMORY_BYTES,
            new ShuffleCompression(UnaryOperator.identity(), true, true),
            (partition, bytes, from, length) -> streams.get(partition).write(bytes, from, length));
    for (int row = 0; row < partitionOfRow.length; row++) {
      scatter.add(partitionOfRow[row], table.rows().get(row));
    }
    scatter.finish();
    return streams.stream().map(ByteArrayOutputStream::toByteArray).toList();
  }

  private static List<UnsafeRow> read(Table table, byte[] stream, int piece) throws IOException {
    BlockInput input = new BlockInput(table.shape());
    input.open(new PiecewiseInput(stream, piece));
    List<UnsafeRow> rows = new ArrayList<>();
    UnsafeRow row = new UnsafeRow(table.types().size());
    while (input.hasNext()) {
      RowBatch block = input.next();
      for (int i = 0; i < block.size(); i++) {
        block.point(row, i);
        rows.add(row.copy());
      }
    }
    return rows;
  }
}
