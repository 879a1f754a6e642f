package io.shivers.spark;

import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.SparkSessionExtensionsProvider;
import org.slf4j.LoggerFactory;
import scala.runtime.BoxedUnit;

/**
 * Warns of an application that has this plugin's settings but not the plugin. It adds no rule: as a
 * service, it is the one class that Spark runs merely because the jar is there.
 *
 * <p>Internal: this type may change in any release.
 */
public final class MissingPluginWarning implements SparkSessionExtensionsProvider {
  /** Called by Spark. */
  public MissingPluginWarning() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    SparkEnv env = SparkEnv.get();
    if (env != null && isConfiguredButNotLoaded(env.conf())) {
      LoggerFactory.getLogger(ShiversPlugin.class)
          .warn(
              "Spark Shivers is not loaded, so {} and spark.shivers.* have no effect; add {} to"
                  + " spark.plugins",
              SortSwitch.KEY,
              ShiversPlugin.class.getName());
    }
    return BoxedUnit.UNIT;
  }

  /** The shuffle manager, if it is there, gives a warning of its own. */
  private static boolean isConfiguredButNotLoaded(SparkConf conf) {
    boolean configured = SortSwitch.isAskedFor(conf) || !StartUpChecks.ourKeys(conf).isEmpty();
    return configured && !ShiversPlugin.isListedIn(conf) && !Installer.hasOurManager(conf);
  }
}
