package io.shivers.spark.shuffle.serializer;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.KryoException;
import com.esotericsoftware.kryo.Registration;
import com.esotericsoftware.kryo.Serializer;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import com.esotericsoftware.kryo.serializers.DefaultArraySerializers;
import com.esotericsoftware.kryo.serializers.DefaultSerializers;
import com.esotericsoftware.kryo.util.MapReferenceResolver;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes objects exactly as Kryo does, but takes a short cut for the commonest keys and
 * values, which refer to no other object. Kryo would look up the class of each, note its identity
 * and then clear its tables, which takes longer than writing it.
 */
final class KryoFastPath {
  /**
   * Each class with Kryo's own serializer for it. Any other serializer might call back into Kryo.
   */
  private static final List<Map.Entry<Class<?>, Class<?>>> SERIALIZERS =
      List.of(
          Map.entry(Long.class, DefaultSerializers.LongSerializer.class),
          Map.entry(String.class, DefaultSerializers.StringSerializer.class),
          Map.entry(byte[].class, DefaultArraySerializers.ByteArraySerializer.class),
          Map.entry(Integer.class, DefaultSerializers.IntSerializer.class),
          Map.entry(Double.class, DefaultSerializers.DoubleSerializer.class));

  /** Kryo names a registered class by its id plus this, since 0 is null and 1 a class by name. */
  private static final int ID_TO_TAG = 2;

  /**
   * How Kryo writes one class.
   *
   * @param tag the single byte that names the class
   * @param tracked whether a byte follows to say that this is no reference to an earlier object
   */
  private record FastType(
      Class<Object> type, byte tag, boolean tracked, Serializer<Object> codec) {}

  private final Kryo kryo;
  private final FastType[] fastTypes;

  /** Takes a Kryo that resets itself after every object. */
  KryoFastPath(Kryo kryo) {
    this.kryo = kryo;
    this.fastTypes =
        SERIALIZERS.stream()
            .map(known -> describe(kryo, known.getKey(), known.getValue()))
            .filter(Objects::nonNull)
            .toArray(FastType[]::new);
  }

  /**
   * Returns null unless Kryo is certain to treat the class as {@link #write} and {@link #read} do.
   */
  @SuppressWarnings("unchecked")
  private static @Nullable FastType describe(Kryo kryo, Class<?> type, Class<?> serializer) {
    Registration registration = kryo.getClassResolver().getRegistration(type);
    if (registration == null
        || registration.getId() < 0
        || registration.getId() + ID_TO_TAG > Byte.MAX_VALUE
        // A registrator may have given the id to another class, which Kryo then reads it as.
        || kryo.getClassResolver().getRegistration(registration.getId()) != registration
        || registration.getSerializer().getClass() != serializer
        || (kryo.getReferences()
            && kryo.getReferenceResolver().getClass() != MapReferenceResolver.class)) {
      return null;
    }
    Serializer<Object> codec = registration.getSerializer();
    boolean tracked = kryo.getReferences() && kryo.getReferenceResolver().useReferences(type);
    return new FastType(
        (Class<Object>) type, (byte) (registration.getId() + ID_TO_TAG), tracked, codec);
  }

  Kryo kryo() {
    return kryo;
  }

  void write(Output out, @Nullable Object object) {
    Class<?> type = object == null ? null : object.getClass();
    for (FastType fast : fastTypes) {
      if (fast.type == type) {
        out.writeByte(fast.tag);
        if (fast.tracked) {
          out.writeByte(Kryo.NOT_NULL);
        }
        fast.codec.write(kryo, out, object);
        return;
      }
    }
    kryo.writeClassAndObject(out, object);
  }

  @Nullable Object read(Input in) {
    byte tag = in.eof() ? Kryo.NULL : in.getBuffer()[in.position()];
    for (FastType fast : fastTypes) {
      if (fast.tag == tag) {
        in.readByte();
        if (fast.tracked && in.readByte() != Kryo.NOT_NULL) {
          throw new KryoException("A record is corrupt: it refers to an object outside itself");
        }
        return fast.codec.read(kryo, in, fast.type);
      }
    }
    return kryo.readClassAndObject(in);
  }
}
