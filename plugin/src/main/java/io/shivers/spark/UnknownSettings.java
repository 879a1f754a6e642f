package io.shivers.spark;

import io.shivers.external.task.SorterSettings;
import io.shivers.spark.config.Switch;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.command.SetCommand;
import org.apache.spark.sql.internal.SQLConf;
import org.slf4j.LoggerFactory;

/** Finds the keys that look meant for this plugin, but that it would ignore. */
final class UnknownSettings {
  /** Matches more than {@code spark.shivers.}, so that a misspelt prefix is reported too. */
  private static final Pattern OUR_KEY = Pattern.compile("(?i)spark\\.shivers?\\..*");

  private static final List<String> KNOWN =
      Stream.concat(Switch.all().stream().map(Switch::key), SorterSettings.KEYS.stream()).toList();

  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  /** Returns whether a key has this plugin's prefix, which the main switch does not. */
  static boolean looksOurs(String key) {
    return OUR_KEY.matcher(key).matches();
  }

  /** Returns what to tell a user who has set this key, if it is none of the plugin's. */
  static Optional<String> complaint(String key) {
    return looksOurs(key) && !KNOWN.contains(key)
        ? Optional.of(
            "%s is not a setting of Spark Shivers, which %s=%s turns off; use one of %s"
                .formatted(key, Switch.MAIN.key(), Switch.MAIN.off(), String.join(", ", KNOWN)))
        : Optional.empty();
  }

  /** Warns once of each such key that a session has, or that a {@code SET} is about to give it. */
  void warn(LogicalPlan analyzed, SQLConf session) {
    Set<String> keys;
    synchronized (session.settings()) {
      keys = new HashSet<>(session.settings().keySet());
    }
    if (analyzed instanceof SetCommand set && set.kv().isDefined()) {
      keys.add(set.kv().get()._1());
    }
    for (String key : keys) {
      complaint(key)
          .filter(text -> reported.add(key))
          .ifPresent(LoggerFactory.getLogger(ShiversPlugin.class)::warn);
    }
  }
}
