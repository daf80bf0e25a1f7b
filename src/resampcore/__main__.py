from resampcore._cli import main

raise SystemExit(main())
