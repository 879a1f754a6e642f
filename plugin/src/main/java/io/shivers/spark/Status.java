package io.shivers.spark;

import io.shivers.spark.config.Feature;
import io.shivers.spark.config.Switch;
import io.shivers.spark.interop.Scala;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.internal.SQLConf;

/**
 * Whether the plugin is really on for a session. Its text says so, or gives the cause and the fix.
 */
public final class Status {
  private final boolean isLoaded;
  private final boolean isOn;
  private final String text;

  private Status(boolean isLoaded, boolean isOn, String text) {
    this.isLoaded = isLoaded;
    this.isOn = isOn;
    this.text = text;
  }

  static Status of(SparkSession session) {
    SparkContext spark = session.sparkContext();
    if (!ShiversSqlExtension.isIn(session)) {
      return new Status(
          false,
          false,
          "Spark Shivers is off, because this application started without it. A session that exists already ignores spark.plugins. Stop the session, and start a new one with spark.plugins="
              + ShiversPlugin.class.getName()
              + ".");
    }
    SQLConf conf = session.sessionState().conf();
    List<Switch> off =
        Stream.of(Feature.values())
            .flatMap(feature -> Switch.against(feature, spark, conf).stream())
            .distinct()
            .toList();
    if (off.contains(Switch.MAIN)) {
      return new Status(
          true,
          false,
          "Spark Shivers is off, because %s is \"%s\"; set it to \"%s\"."
              .formatted(Switch.MAIN.key(), Switch.MAIN.off(), Switch.MAIN.on()));
    }
    StringBuilder text =
        new StringBuilder(BuildInfo.name() + " is on, with Spark " + spark.version() + ".");
    String manager = spark.env().shuffleManager().getClass().getName();
    if (!manager.equals(ShiversShuffleManager.class.getName())) {
      text.append(" Shuffles stay with ").append(manager).append('.');
    }
    off.forEach(each -> text.append(' ').append(each.key()).append(" is false."));
    Scala.list(conf.getAllConfs().keys().toSeq())
        .forEach(
            key ->
                UnknownSettings.complaint(key)
                    .ifPresent(complaint -> text.append(' ').append(complaint).append('.')));
    return new Status(true, true, text.toString());
  }

  /** Returns whether the session's next query will use the plugin. */
  public boolean isOn() {
    return isOn;
  }

  /** Returns whether the session has the plugin, even if it is switched off. */
  public boolean isLoaded() {
    return isLoaded;
  }

  @Override
  public String toString() {
    return text;
  }
}
