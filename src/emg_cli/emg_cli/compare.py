"""emg compare"""

from argparse import Namespace

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_notes, read_all, read_options
from emg_cli.tables import print_table
from emg_cli.train import chosen_recipe
from emg_signal.errors import one_line
from emg_training.comparison import compare

_TOP_FEATURES = 10


def run(arguments: Namespace) -> None:
    recipes = [chosen_recipe(name, arguments) for name in arguments.recipes.split(",")]
    with progress_bar():
        recordings = read_all(arguments.recordings, read_options(arguments))
        entries, features, method = compare(
            recordings, recipes, arguments.channels, arguments.mains
        )
    print_notes(recordings)
    rows = [(each.name, str(each.features), f"{each.balanced_accuracy:.1%}") for each in entries]
    print_table([("Classifier", "Features", f"Balanced accuracy ({method})"), *rows])
    print(
        one_line(
            f"QDA, SVM and MLP read the features of {recipes[0].name}, of which these weigh most:"
        )
    )
    print_table([(name, f"{share:.1%}") for name, share in features[:_TOP_FEATURES]])
