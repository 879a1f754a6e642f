package io.shivers.parity;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.Serializer;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import io.shivers.testing.LocalSpark;
import java.util.List;
import org.apache.spark.serializer.KryoRegistrator;

/** The ways in which users set up serialization, all of which stock Spark accepts. */
enum Serialization {
  JAVA,
  KRYO_WITH_TAKEN_ID(LocalSpark.KRYO, registrator(TakesBuiltInId.class)),
  KRYO_WITH_REUSED_OBJECT(LocalSpark.KRYO, registrator(ReusesObject.class)),
  KRYO_WITHOUT_AUTO_RESET(
      LocalSpark.KRYO, registrator(NeverResets.class), "spark.kryo.referenceTracking=true"),
  KRYO(LocalSpark.KRYO);

  private final List<String> settings;

  Serialization(String... settings) {
    this.settings = List.of(settings);
  }

  private static String registrator(Class<? extends KryoRegistrator> type) {
    return "spark.kryo.registrator=" + type.getName();
  }

  List<String> settings() {
    return settings;
  }

  /** Returns whether an object that many records share is written once for all of them. */
  boolean keepsSharing() {
    return this == JAVA || this == KRYO_WITHOUT_AUTO_RESET;
  }

  /** Gives {@link Stamp} the id that Kryo has for {@code double}, which no pipeline shuffles. */
  public static final class TakesBuiltInId implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.register(Stamp.class, kryo.getRegistration(double.class).getId());
    }
  }

  /** Reads every {@link Amount} into the same object. */
  public static final class ReusesObject implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      Amount reused = new Amount(0);
      kryo.register(
          Amount.class,
          new Serializer<Amount>() {
            @Override
            public void write(Kryo unused, Output out, Amount amount) {
              out.writeLong(amount.value);
            }

            @Override
            public Amount read(Kryo unused, Input in, Class<Amount> type) {
              reused.value = in.readLong();
              return reused;
            }
          });
    }
  }

  /** Lets a record refer back to the objects of earlier records in its stream. */
  public static final class NeverResets implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.setAutoReset(false);
    }
  }
}
