package io.shivers.spark.sql;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.PythonUserDefinedType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.CalendarInterval;
import org.apache.spark.unsafe.types.UTF8String;

/** Random SQL types, and values of them that crowd the edges where orders go wrong. */
public final class RandomRows {
  private static final List<DataType> ATOMS = atoms();
  private static final double[] DOUBLES = {
    0.0,
    -0.0,
    Double.NaN,
    Double.longBitsToDouble(-1),
    Double.POSITIVE_INFINITY,
    Double.NEGATIVE_INFINITY,
    Double.MIN_VALUE,
    -Float.MIN_VALUE,
    Double.MAX_VALUE,
    -Float.MAX_VALUE
  };
  private static final String[] PIECES = {
    "a", "A", "b", " ", "\0", "\u007F", "\uFFFF", "😀", "ß", "1234567", "https://example.com/long/"
  };

  private final Random random;

  public RandomRows(Random random) {
    this.random = random;
  }

  private static List<DataType> atoms() {
    List<DataType> types = new ArrayList<>();
    String everywhere =
        "boolean,byte,short,int,long,float,double,date,timestamp,timestamp_ntz,void,"
            + "interval year to month,interval day to second,string,string,string,binary";
    Stream.of(everywhere.split(",")).map(DataType::fromDDL).forEach(types::add);
    IntStream.of(5, 18, 19, 25, 38).forEach(precision -> types.add(new DecimalType(precision, 2)));
    types.add(new PythonUserDefinedType(DataTypes.LongType, "Unknown", ""));
    String version = org.apache.spark.package$.MODULE$.SPARK_VERSION();
    if (version.compareTo("4.0") >= 0) {
      Stream.of("UTF8_LCASE", "UNICODE_CI", "UTF8_BINARY_RTRIM")
          .forEach(collation -> types.add(DataType.fromDDL("string collate " + collation)));
    }
    if (version.compareTo("4.1") >= 0) {
      types.add(DataType.fromJson("\"time(6)\""));
    }
    return types;
  }

  /** Returns a type that a row can hold, which may be one that has no order. */
  public DataType nextPayloadType(int depth) {
    return switch (random.nextInt(12)) {
      case 0 -> DataTypes.CalendarIntervalType;
      case 1 -> DataTypes.createMapType(DataTypes.StringType, nextType(depth - 1));
      default -> nextType(depth);
    };
  }

  /** Returns a type that has an order. */
  public DataType nextType(int depth) {
    int kind = depth == 0 ? 9 : random.nextInt(10);
    if (kind == 0) {
      return DataTypes.createArrayType(nextType(depth - 1));
    }
    if (kind <= 2) {
      StructType struct = new StructType();
      for (int i = random.nextInt(4); i > 0; i--) {
        struct = struct.add("f" + i, nextType(depth - 1));
      }
      return struct;
    }
    return ATOMS.get(random.nextInt(ATOMS.size()));
  }

  /** Returns a column's values: anything from constant to all distinct, with any share of nulls. */
  public Supplier<Object> nextColumn(DataType type, boolean nullable) {
    Supplier<Object> fresh = values(type);
    List<Object> pool = Stream.generate(fresh).limit(1L << random.nextInt(9)).toList();
    double nulls = nullable ? new double[] {0, 0.05, 0.9}[random.nextInt(3)] : 0;
    double novel = new double[] {0, 0, 0.001, 1}[random.nextInt(4)];
    return () ->
        random.nextDouble() < nulls
            ? null
            : random.nextDouble() < novel ? fresh.get() : pool.get(random.nextInt(pool.size()));
  }

  private Supplier<Object> values(DataType type) {
    if (type instanceof StructType struct) {
      List<Supplier<Object>> fields =
          Stream.of(struct.fields()).map(field -> nextColumn(field.dataType(), true)).toList();
      return () -> new GenericInternalRow(fields.stream().map(Supplier::get).toArray());
    }
    if (type instanceof ArrayType array) {
      Supplier<Object> element = nextColumn(array.elementType(), true);
      return () ->
          new GenericArrayData(Stream.generate(element).limit(random.nextInt(3)).toArray());
    }
    if (type instanceof MapType map) {
      Supplier<Object> key = values(map.keyType());
      Supplier<Object> value = nextColumn(map.valueType(), true);
      return () -> {
        int size = random.nextInt(3);
        return new ArrayBasedMapData(
            new GenericArrayData(Stream.generate(key).limit(size).toArray()),
            new GenericArrayData(Stream.generate(value).limit(size).toArray()));
      };
    }
    if (type.equals(DataTypes.CalendarIntervalType)) {
      return () ->
          new CalendarInterval((int) nextInteger(32), (int) nextInteger(32), nextInteger(64));
    }
    if (type instanceof DecimalType decimal) {
      return () -> nextDecimal(decimal);
    }
    if (type instanceof StringType) {
      boolean mayBeInvalid = type.equals(DataTypes.StringType) && random.nextBoolean();
      return () -> mayBeInvalid ? UTF8String.fromBytes(nextBytes()) : nextString();
    }
    return switch (type.typeName()) {
      case "void" -> () -> null;
      case "boolean" -> random::nextBoolean;
      case "byte" -> () -> (byte) nextInteger(8);
      case "short" -> () -> (short) nextInteger(16);
      case "integer", "date", "interval year to month" -> () -> (int) nextInteger(32);
      case "float" -> () -> (float) nextDouble();
      case "double" -> this::nextDouble;
      case "binary" -> this::nextBytes;
      default -> () -> nextInteger(64);
    };
  }

  private long nextInteger(int bits) {
    long least = Long.MIN_VALUE >> (64 - bits);
    return switch (random.nextInt(8)) {
      case 0 -> least + random.nextInt(2);
      case 1 -> ~least - random.nextInt(2);
      default -> random.nextLong() >> (64 - bits + random.nextInt(bits));
    };
  }

  private double nextDouble() {
    return random.nextBoolean() ? DOUBLES[random.nextInt(DOUBLES.length)] : random.nextGaussian();
  }

  private Decimal nextDecimal(DecimalType type) {
    BigInteger limit = BigInteger.TEN.pow(type.precision()).subtract(BigInteger.ONE);
    BigInteger magnitude =
        random.nextBoolean()
            ? new BigInteger(random.nextInt(128), random)
            : BigInteger.ONE
                .shiftLeft(8 * random.nextInt(1, 16) - random.nextInt(2))
                .add(BigInteger.valueOf(random.nextInt(3) - 1));
    BigInteger unscaled =
        random.nextBoolean() ? magnitude.min(limit) : magnitude.min(limit).negate();
    return Decimal.apply(new BigDecimal(unscaled, type.scale()), type.precision(), type.scale());
  }

  private UTF8String nextString() {
    StringBuilder text = new StringBuilder();
    random.ints(random.nextInt(6), 0, PIECES.length).forEach(piece -> text.append(PIECES[piece]));
    return UTF8String.fromString(text.toString());
  }

  private byte[] nextBytes() {
    byte[] bytes = new byte[random.nextInt(20)];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = new byte[] {0, 0, 1, 127, -128, -1}[random.nextInt(6)];
    }
    return bytes;
  }
}
