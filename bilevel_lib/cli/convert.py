"""Write a problem in another format or dialect, or on one level. No input file is changed."""

from argparse import ArgumentParser, Namespace

from ..errors import InputError
from ..formats._paths import as_path, auxiliary_target, same_file
from ._shared import add_dialect, add_input, print_text, read_input, write_output


def configure(parser: ArgumentParser) -> None:
    add_input(parser)
    add = parser.add_argument
    add("output", metavar="OUTPUT", help="the file to write: .mps, .lp, .mps.gz or .lp.gz")
    add("--output-aux", metavar="FILE", help="the auxiliary file to write (default: beside OUTPUT)")
    add_dialect(parser)
    add("--fixed", action="store_true", help="write MPS in fixed columns")
    add("--rename", action="store_true", help="write the names x0, y0, u0, l0 and so on")
    add("--single-level", action="store_true", help="write an equivalent ordinary program, as MPS")


def run(arguments: Namespace) -> int:
    source, output = read_input(arguments), as_path(arguments.output)
    aux = (
        auxiliary_target(output) if arguments.output_aux is None else as_path(arguments.output_aux)
    )
    for target in (output,) if arguments.single_level else (output, aux):
        if any(same_file(target, file) for file in source.files):
            raise InputError(f"{target}: this is an input file; choose another name for the output")
    options = {name: getattr(arguments, name) for name in ("dialect", "fixed", "rename")}
    if not arguments.single_level:
        write_output(source.problem, arguments.output, aux=aux, **options)
    elif arguments.output_aux or arguments.fixed or arguments.rename or arguments.dialect != "name":
        raise InputError("--single-level takes none of --output-aux, --dialect, --fixed, --rename")
    else:
        from ..solver.export import single_level  # It loads the solvers.

        print_text(f"wrote {single_level(source.problem, output)}")
    return 0
